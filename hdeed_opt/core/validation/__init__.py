"""Turn the tables and settings given for a case into checked values, or list every fault.

A problem's source is "units", "segments", "series", "loss_b" or "settings". Its row counts data
rows from 1, and row 0 is the header. The file readers translate both into the user's file and line.
"""

from collections.abc import Iterable, Iterator, Mapping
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
from hdeed_opt.core.parts import Segment, Settings, Unit, tidy_name
from hdeed_opt.core.spelling import subject
from hdeed_opt.core.validation.completion import segments_table, series_table, units_table
from hdeed_opt.core.validation.losses import check_losses
from hdeed_opt.core.validation.records import check_rows, check_settings
from hdeed_opt.core.validation.segments import (
    check_segments,
    fit_to_units,
    with_blank_costs_as_zero,
)
from hdeed_opt.core.validation.series import check_series, renewable_names

RESERVED_NAMES = ("period", "load", "loss")
SERIES_NAMES = ("reserve", "import_price", "export_price")


@dataclass(frozen=True)
class Validated:
    settings: Settings
    units: tuple[Unit, ...]
    segments: tuple[Segment, ...]
    series: pd.DataFrame
    loss_b: Array | None
    period_hours: float
    available: Array  # [period, unit]; infinite for a unit with no such series


def needs_units(given: Mapping[str, Any]) -> bool:
    """Whether these settings name nothing else that could supply the load."""
    return not any(given.get(name) for name in ("renewables", "storage", "grid"))


def validate(
    units: Any, series: Any, loss_b: ArrayLike | None, segments: Any, given: Mapping[str, Any]
) -> Validated:
    assumed: dict[str, list[str]] = {"units": [], "segments": []}
    units = pd.DataFrame() if units is None else units_table(units, assumed["units"])
    series = series_table(series)
    segments = pd.DataFrame() if segments is None else segments_table(segments, assumed["segments"])
    if problems := [*_size_problems(units, series, segments)]:
        raise InputError(problems)
    settings = check_settings(given, problems)
    records = {}
    if len(units) or needs_units(given):
        records = check_rows(with_blank_costs_as_zero(units, segments), Unit, "units", problems)
    elif settings and settings.reserve:
        cause = "comes from thermal units alone, and the case has none"
        problems.append(Problem("settings", cause, key="reserve"))
    names = [tidy_name(str(cell)) for cell in units.get("name", ())]
    rows = [] if segments.empty else check_segments(segments, problems)
    rows, records = fit_to_units(rows, records, names, problems, assumed["segments"])
    assumed["units"] += _doubts(records.values())
    for source, own in assumed.items():
        note_assumptions(source, own)
    table, period_hours = check_series(series, given, settings, names, problems)
    available = _availability(table, [unit.name for unit in records.values()], given)
    can_be_off = [
        unit.is_committable or not own.all()
        for unit, own in zip(records.values(), available.T, strict=True)
    ]
    matrix = check_losses(loss_b, settings, len(units), [*records.values()], can_be_off, problems)
    switched = [unit.name for unit in compress(records.values(), can_be_off)]
    problems += _name_problems(names, switched, settings or Settings())
    if settings and settings.emission_cap is not None:
        problems += [
            Problem(source, "must not be negative under an emission cap", row, column)
            for source, own in (("units", records.items()), ("segments", rows))
            for row, record in own
            for column in ("emission_quadratic", "emission_exp_scale")
            if getattr(record, column) < 0
        ]
    if problems or settings is None:
        raise InputError(problems)
    parts = tuple(records.values()), tuple(segment for _, segment in rows)
    return Validated(settings, *parts, table, matrix, period_hours, available)


def _availability(series: pd.DataFrame, names: list[str], given: Mapping[str, Any]) -> Array:
    columns = [available_column(name) for name in names]
    caps = series.drop(columns=renewable_names(given), errors="ignore")
    if not caps.columns.isin(columns).any():  # a long horizon should not pay for a table of no caps
        return np.broadcast_to(np.inf, (len(series), len(names)))
    return frozen(caps.reindex(columns=columns, fill_value=np.inf))


def _doubts(units: Iterable[Unit]) -> list[str]:
    idle = [
        unit.name
        for unit in units
        if unit.is_committable and unit.initial_hours is None and unit.p_initial == 0 < unit.p_min
    ]
    text = (
        f"{subject(idle)} taken to be on at a p_initial of 0; for off, make initial_hours negative"
    )
    return [text] if idle else []


def _size_problems(
    units: pd.DataFrame, series: pd.DataFrame, segments: pd.DataFrame
) -> Iterator[Problem]:
    for source, count, limit, what in (
        ("units", len(units), limits.UNITS, "units"),
        ("series", len(series), limits.PERIODS, "periods"),
        ("series", len(units) * len(series), limits.UNIT_PERIODS, "units times periods"),
    ):
        if count > limit:
            yield Problem(source, f"{count:,} {what} is above the limit of {limit:,}")
    for source, table in (("units", units), ("series", series), ("segments", segments)):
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
            yield Problem(
                "settings", f"{plant.name!r} is reserved", key=f"renewables[{number}].name"
            )
    for row, name in enumerate(names, start=1):
        if name in taken:
            yield Problem("units", f"the name {name!r} {taken[name]}", row, "name")
        taken[name] = "is used by an earlier unit too"
