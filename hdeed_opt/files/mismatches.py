"""What is plausible in each of a case's files alone, but not in all of them together."""

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem, choices_to_paste
from hdeed_opt.core.spelling import listed, subject
from hdeed_opt.core.vocabulary.fuels import KILOGRAMS
from hdeed_opt.files.plants.weather import without_forecast
from hdeed_opt.files.tables import Table

OUT_OF_SCALE = 100  # times the peak load
MOST_PRICE_PER_KG = 2.0


def gaps(case: Case, tables: Mapping[str, Table], given: Mapping[str, Any]) -> Iterator[str]:
    """Clauses for the verdict."""
    if "units" in tables:
        yield from tables["units"].gaps
        yield from _unfirm_units(case, tables["units"], tables["series"])
        is_stuck = (case.fleet.ramp_up == 0) & (case.fleet.p_min < case.fleet.p_max)
        is_theirs = tables["units"].spellings.get("ramp_up") != "ramp_up"
        if is_stuck.any() and is_theirs and case.period_count > 1:  # many tables write 0 for none
            yield f"a ramp of 0 holds {listed(compress(case.fleet.names, is_stuck), 3)} still"
    if any(table.is_in_other_power for table in tables.values()):
        stores = [x for x in given.get("storage", ()) if not isinstance(x.get("charge_max"), str)]
        least = OUT_OF_SCALE * case.load.max()
        if names := [x.name for x in case.storage if stores and x.discharge_max > least > 0]:
            yield f"{subject(names)} taken in MW and MWh, though the tables are not"


def _unfirm_units(case: Case, units: Table, series: Table) -> Iterator[str]:
    if not (kinds := without_forecast(units, series)):
        return
    rows = f"{listed(dict.fromkeys(kinds.values()))} ({listed(kinds, 3)})"
    # Wind may be meant as firm, and so may anything for an hour. But the sun sets.
    lasts_a_day = case.period_count * case.period_hours >= 24
    if units.has_kinds and lasts_a_day and {*kinds.values()} != {"wind"}:
        choices = [{"thermal_only": flag} for flag in "10"]
        cause = f"has rows of {rows}, which cannot run at will for a day. Give each a series "
        cause += "NAME_available. Or leave them out (1), or take them as firm (0)"
        cause += choices_to_paste(choices)
        raise InputError(Problem(units.source, cause, renames=tuple(choices[0].items())))
    yield f"the rows of {rows} are taken as firm"


def check_carbon_price(tables: Mapping[str, Table], given: Mapping[str, Any]) -> None:
    """Carbon is priced by the tonne, but tables often give it in kg or lb."""
    price, units = given.get("carbon_price"), tables.get("units")
    if not units or "emission_unit" in given or not isinstance(price, int | float):
        return
    mass = dict(units.named).get("emission_unit", "t")
    headers = [units.spellings[x] for x in ("emission_linear", "fuel_emission") if x in units.frame]
    is_carbon = any(not header.startswith(("emission_", "fuel_")) for header in headers)
    if is_carbon and mass in ("g", "kg", "lb") and price > MOST_PRICE_PER_KG * KILOGRAMS[mass]:
        cause = f"would be {price:g} per {mass}, as in {headers[0]}. Write it with its unit, "
        cause += f'as price = "{price:g} per t" or price = "{price:g} per {mass}"'
        raise InputError(Problem("settings", cause, key="carbon_price"))


def setting_notes(
    case: Case, tables: Mapping[str, Table], given: Mapping[str, Any]
) -> Iterator[str]:
    if case.grid and case.grid.export_max and "export_price" not in case.series:
        yield "with no export_price, exports earn the import price"
    if any(table.is_in_other_power for table in tables.values()):
        parts = [given, given.get("grid", {}), *given.get("storage", ())]
        keys = (
            "shedding_cost",
            "import_max",
            "export_max",
            "energy_max",
            "charge_max",
            "discharge_max",
        )
        if bare := [x for x in keys if any(isinstance(part.get(x), int | float) for part in parts)]:
            yield (
                f"the tables are converted to MW, but the settings are not: {subject(bare)} taken "
                'in MW and MWh. A setting may carry its unit, as in "600 kWh" or "250 kW"'
            )
