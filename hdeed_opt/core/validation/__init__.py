"""Turn the tables and settings given for a case into checked values, or list every fault.

A problem's source is a table's name or "settings". Its row counts data rows from 1, and row 0 is
the header. The file readers translate both into the user's file and line.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array, frozen
from hdeed_opt.core.columns import available_column, on_column, plan_columns
from hdeed_opt.core.errors import InputError, Problem, note_assumptions
from hdeed_opt.core.parts import CurvedRange, Segment, Settings, Start, Unit
from hdeed_opt.core.spelling import subject
from hdeed_opt.core.validation.completion import (
    segments_table,
    series_table,
    starts_table,
    units_table,
)
from hdeed_opt.core.validation.copies import Copies, with_must_run_read
from hdeed_opt.core.validation.curves import with_whole_curves
from hdeed_opt.core.validation.losses import check_losses
from hdeed_opt.core.validation.records import check_rows, check_settings
from hdeed_opt.core.validation.segments import Rows, check_segments, fit_to_units
from hdeed_opt.core.validation.series import check_series, renewable_names
from hdeed_opt.core.validation.setting_units import with_units_read
from hdeed_opt.core.validation.starts import check_starts

LONG_HOURS = 8760.0
RESERVED_NAMES = ("period", "load", "loss")
SERIES_NAMES = ("reserve", "import_price", "export_price")


@dataclass(frozen=True)
class Validated:
    settings: Settings
    units: tuple[Unit, ...]
    segments: tuple[Segment, ...]
    starts: tuple[Start, ...]
    series: pd.DataFrame
    loss_b: Array | None
    period_hours: float
    available: Array  # [period, unit]; infinite for a unit with no such series


def needs_units(given: Mapping[str, Any]) -> bool:
    """Whether these settings name nothing else that could supply the load."""
    return not any(given.get(name) for name in ("renewables", "storage", "grid"))


def validate(
    units: Any,
    series: Any,
    loss_b: ArrayLike | None,
    segments: Any,
    starts: Any,
    given: Mapping[str, Any],
) -> Validated:
    assumed: dict[str, list[str]] = {"units": [], "segments": [], "starts": []}
    units = pd.DataFrame() if units is None else units_table(units, assumed["units"])
    series = series_table(series)
    segments = pd.DataFrame() if segments is None else segments_table(segments, assumed["segments"])
    starts = pd.DataFrame() if starts is None else starts_table(starts)
    if problems := [*_size_problems(units, series, segments=segments, starts=starts)]:
        raise InputError(problems)
    units, segments = with_whole_curves(units, segments, problems, assumed)
    units = with_must_run_read(units, problems)
    copies = Copies.of(units, problems, assumed["units"])
    units, series = copies.expand(units, series, renewable_names(given))
    segments, starts = (
        copies.expand_rows(segments, "segments"),
        copies.expand_rows(starts, "starts"),
    )
    if too_large := [*_size_problems(units, series)]:
        raise InputError(too_large)
    given = with_units_read(given, problems)
    found, problems = problems, []
    settings = check_settings(copies.with_expanded_losses(given), problems)
    records = {}
    if len(units) or (needs_units(given) and not copies.listed):
        records = check_rows(units, Unit, "units", problems)
    elif needs_units(given):
        found.append(Problem("units", "has no unit that is in service"))
    elif settings and settings.reserve:
        cause = "comes from thermal units alone, and the case has none"
        problems.append(Problem("settings", cause, key="reserve"))
    names = copies.names
    rows = [] if segments.empty else check_segments(segments, problems)
    rows, records = fit_to_units(rows, records, names, problems, assumed["segments"])
    tiers, records = check_starts(starts, records, names, problems, assumed["starts"])
    records = _with_idle_units_off(records, assumed["units"])
    for source, texts in assumed.items():
        note_assumptions(source, texts)
    table, period_hours = check_series(series, given, settings, names, problems)
    available = _availability(table, [unit.name for unit in records.values()], given)
    can_be_off = [
        unit.is_committable or not caps.all()
        for unit, caps in zip(records.values(), available.T, strict=True)
    ]
    matrix = check_losses(loss_b, settings, copies, [*records.values()], can_be_off, problems)
    switched = [unit.name for unit in compress(records.values(), can_be_off)]
    problems += _name_problems(names, switched, settings or Settings())
    if settings and settings.emission_cap is not None:
        problems += _concave_emissions(records, rows)
    found += dict.fromkeys(map(copies.in_given_tables, problems))
    if found or settings is None:
        raise InputError(found)
    parts = tuple(records.values()), tuple(segment for _, segment in rows)
    return Validated(settings, *parts, tiers, table, matrix, period_hours, available)


def _availability(series: pd.DataFrame, names: list[str], given: Mapping[str, Any]) -> Array:
    columns = [available_column(name) for name in names]
    caps = series.drop(columns=renewable_names(given), errors="ignore")
    if not caps.columns.isin(columns).any():  # a long horizon should not pay for a table of no caps
        return np.broadcast_to(np.inf, (len(series), len(names)))
    return frozen(caps.reindex(columns=columns, fill_value=np.inf))


def _with_idle_units_off(units: dict[int, Unit], assumed: list[str]) -> dict[int, Unit]:
    """A unit cannot be on at 0 MW if its minimum is above that."""
    idle = {
        row: unit.replace(initial_hours=-LONG_HOURS)
        for row, unit in units.items()
        if unit.is_committable and unit.initial_hours is None and unit.p_initial == 0 < unit.p_min
    }
    if idle:
        names = subject(unit.name for unit in idle.values())
        assumed.append(f"with a p_initial of 0, {names} taken as off for a long time")
    return units | idle


def _concave_emissions(units: dict[int, Unit], segments: Rows) -> Iterator[Problem]:
    cause = "must not be negative under an emission cap"
    by_name = {unit.name: unit for unit in units.values()}
    ranges: list[tuple[str, int, CurvedRange]] = [("units", *item) for item in units.items()]
    ranges += [("segments", row, part.with_fuel_of(by_name[part.unit])) for row, part in segments]
    for source, row, part in ranges:
        if part.total("emission", "quadratic") < 0:
            curve = "emission" if part.emission_quadratic < 0 else "fuel"
            yield Problem(source, cause, row, f"{curve}_quadratic")
        if part.emission_exp_scale < 0:
            yield Problem(source, cause, row, "emission_exp_scale")


def _size_problems(
    units: pd.DataFrame, series: pd.DataFrame, **others: pd.DataFrame
) -> Iterator[Problem]:
    for source, count, limit, what in (
        ("units", len(units), limits.UNITS, "units"),
        ("series", len(series), limits.PERIODS, "periods"),
        ("series", len(units) * len(series), limits.UNIT_PERIODS, "units times periods"),
    ):
        if count > limit:
            yield Problem(source, limits.above(count, limit, what))
    for source, table in (("units", units), ("series", series), *others.items()):
        for name in table.columns[table.columns.duplicated()]:
            yield Problem(source, "appears twice", 0, str(name))


def _name_problems(names: list[str], switched: list[str], settings: Settings) -> Iterator[Problem]:
    """Every name becomes a column of the schedule, so no two may be alike."""
    taken = dict.fromkeys(RESERVED_NAMES, "is reserved")
    for name in plan_columns(settings):
        if name in taken:
            yield Problem("settings", f"the column {name!r} would appear twice", key="name")
        taken[name] = "is taken by a column of the plan"
    for name in switched:
        if on_column(name) in taken:
            cause = f"the column {on_column(name)!r} would appear twice"
            yield Problem("settings", cause, key="name")
        taken[on_column(name)] = f"is taken by the column that says when {name} is on"
    for number, plant in enumerate(settings.renewables, start=1):
        if plant.name in SERIES_NAMES:
            key = f"renewables[{number}].name"
            yield Problem("settings", f"{plant.name!r} is reserved", key=key)
    for row, name in enumerate(names, start=1):
        if name in taken:
            yield Problem("units", f"the name {name!r} {taken[name]}", row, "name")
        taken[name] = "is used by an earlier unit too"
