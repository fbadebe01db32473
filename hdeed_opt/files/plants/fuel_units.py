"""Bring heat rates, fuel prices and emission factors to one unit of fuel."""

import math

import numpy as np

from hdeed_opt.core.spelling import subject
from hdeed_opt.core.validation.cells import floats, typical
from hdeed_opt.core.vocabulary.fuels import FUELS, Fuel
from hdeed_opt.files.numbers import scaled
from hdeed_opt.files.plants.fuel import heat_rates
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft

HEAT_RATE_UNITS = ("MMBtu/MWh", "GJ/MWh", "Btu/kWh", "kJ/kWh", "kcal/kWh", "MWh/MWh")
THOUSANDTHS = {"MMBtu": "Btu/kWh", "GJ": "kJ/kWh", "Gcal": "kcal/kWh"}
USUAL_EFFICIENCY, POSSIBLE_EFFICIENCY = (0.15, 1.2), (0.03, 1.2)
MOST_PRICE_PER_KG = 20.0


def unify_fuel(draft: Draft) -> None:
    """After conversion. The unit is the price's, or MWh where there are efficiencies."""
    quantities = {x: draft.field(x.name).quantity for x in draft.columns if x.name}
    stated = {x: x.measure.of(quantity).fuel for x, quantity in quantities.items() if quantity.fuel}
    shared, efficiency = draft.dialect.fuel, draft.first("efficiency")
    base = _base(stated, draft) or shared
    target = draft.dialect.fuel = shared or (FUELS["MWh"] if efficiency else base)
    if efficiency and shared and not math.isclose(shared.size, FUELS["MWh"].size):
        cause = f"counts fuel in MWh, but the units do in {shared.name}. Give heat rates instead"
        draft.doubt(efficiency, cause, has_default=False)
    for column, fuel in stated.items():
        if not (target and (source := fuel or base)):
            continue
        if source.kind != target.kind:
            cause = f"measures fuel in {source.name}, but other columns do in {target.name}. "
            cause += "Convert it by the fuel's heating value"
            draft.doubt(column, cause, has_default=column.name == "fuel_emission")
        if not math.isclose(source.size, target.size):
            _scale([column], (source.size / target.size) ** quantities[column].fuel)
            draft.table.assumed.append(f"all fuel is converted to {target.name}")
    rates = [x for x in heat_rates(draft) if x.unit is None and not x.is_ours]
    if rates and (not target or target.kind == "heat"):
        _judge_heat_rates(rates, target, draft)


def _base(stated: dict[Column, Fuel | None], draft: Draft) -> Fuel | None:
    """The unit of the price, and of each column that states none."""
    price = draft.first("fuel_price")
    if price and stated[price]:
        return stated[price]
    said = FUELS["MWh"] if draft.named("efficiency") else next(filter(None, stated.values()), None)
    base = said and FUELS.get(said.usual, said)
    if base and price and base.kind == "mass" and price.unit is None:
        units = ["kg", "t"] if price.typical < MOST_PRICE_PER_KG else ["t", "kg"]
        readings = (f"fuel_price (per {unit})" for unit in units)
        draft.doubt(price, "does not say for how much fuel it is", *readings)
    if base and price and not price.is_ours:
        draft.table.assumed.append(f"{price.label} is taken to be per {base.name} of fuel")
    return base


def _scale(columns: list[Column], factor: float) -> None:
    for column in columns:
        column.cells = [scaled(cell, factor) for cell in column.cells]


def _judge_heat_rates(rates: list[Column], fuel: Fuel | None, draft: Draft) -> None:
    """A heat rate implies an efficiency, which shows a wrong unit at once."""
    size = typical(np.concatenate([floats(column.cells) for column in rates]))
    is_bare = all(column.is_bare for column in rates)
    low, high = USUAL_EFFICIENCY if is_bare else POSSIBLE_EFFICIENCY
    efficiency = 1 / (size * fuel.size) if fuel and size else None
    is_in_thousandths = low < 1000 * efficiency < high if efficiency else rates[0].says("heatrate")
    if is_bare and size > 1000 and is_in_thousandths:
        _scale(rates, 1e-3)
        unit = THOUSANDTHS.get((fuel or FUELS["MMBtu"]).name, "Wh/kWh")
        draft.table.assumed.append(f"{subject((x.label for x in rates), 3)} taken to be in {unit}")
    elif fuel and efficiency and not low < efficiency < high:
        written = typical(np.concatenate([column.values for column in rates]))
        units = [x for x in HEAT_RATE_UNITS if USUAL_EFFICIENCY[0] < _efficiency(written, x) < 0.8]
        offered = [*units, rates[0].measure.text or f"{fuel.name}/MWh"]
        readings = ({x.label: f"{x.name} ({unit})" for x in rates} for unit in offered)
        cause = f"gives an efficiency of {efficiency:.2%}, so its unit is in doubt"
        draft.doubt(rates[0], cause, *readings, has_default=bool(units))


def _efficiency(heat_rate: float, unit: str) -> float:
    fuel, _, energy = unit.partition("/")
    return (1e-3 if energy == "kWh" else 1) / (heat_rate * FUELS[fuel].size)
