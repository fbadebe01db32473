"""Check the table of segments, which gives either ranges with their curves or points on a curve."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, product
from typing import Any

import pandas as pd

from hdeed_opt.core import limits, parts
from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import Point, Segment, Unit
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation.completion import POINT_VALUES
from hdeed_opt.core.validation.records import check_rows, rows_by_unit

Rows = list[tuple[int, Segment]]  # each with its row in the table
CURVES = {"cost": parts.COST_COLUMNS, "emission": parts.EMISSION_COLUMNS, "fuel": parts.FUEL_CURVE}


def check_segments(table: pd.DataFrame, problems: list[Problem]) -> Rows:
    if not any(name in table for name in POINT_VALUES):
        return list(check_rows(table, Segment, "segments", problems).items())
    of_ranges = Segment.model_fields.keys() - Point.model_fields.keys()
    if mixed := [name for name in table if name in of_ranges]:
        cause = (
            f"mixes points ({listed(name for name in table if name in POINT_VALUES)}) with ranges "
            f"({listed(mixed)}). Give either output and cost, or p_min, p_max and cost_linear"
        )
        problems.append(Problem("segments", cause, 0))
        return []
    points = check_rows(table, Point, "segments", problems)
    ordered = sorted(points.items(), key=lambda item: (item[1].unit, item[1].output))
    return [
        row
        for _, group in groupby(ordered, lambda item: item[1].unit)
        for row in _joined([*group], problems)
    ]


def _joined(
    points: list[tuple[int, Point]], problems: list[Problem]
) -> Iterator[tuple[int, Segment]]:
    """A straight line between each two points. Two points at one output make a jump."""
    pairs = [(a, b) for a, b in pairwise(points) if a[1].output < b[1].output]
    used = {row for pair in pairs for row, _ in pair} or {points[0][0]}
    problems += [
        Problem("segments", "repeats an output, with no line to or from it", row, "output")
        for row, _ in points
        if row not in used
    ]
    for (_, start), (row, end) in pairs or [(points[0], points[0])]:
        line: dict[str, Any] = {}
        for curve, value in zip(("cost", "emission", "fuel"), POINT_VALUES[1:], strict=True):
            rise = getattr(end, value) - getattr(start, value)
            slope = line[f"{curve}_linear"] = rise / (end.output - start.output or 1.0)
            line[f"{curve}_constant"] = getattr(start, value) - slope * start.output
        if max(map(abs, line.values())) > limits.MAGNITUDE:
            problems.append(Problem("segments", "is too near the point before it", row, "output"))
            continue
        ends = {"p_min": start.output, "p_max": end.output, "cost_quadratic": 0.0}
        for name in parts.PER_FUEL:
            line[name] = getattr(start if getattr(end, name) is None else end, name)
        yield row, Segment(unit=end.unit, fuel=end.fuel or start.fuel, **ends, **line)


def fit_to_units(
    rows: Rows,
    units: dict[int, Unit],
    names: Sequence[str],
    problems: list[Problem],
    assumed: list[str],
) -> tuple[Rows, dict[int, Unit]]:
    """Check each unit against its segments. A curve that only the unit gives is handed to them.

    `names` lists all units, even those whose row has a fault.
    """
    in_order = sorted(rows, key=lambda item: (item[1].p_min, item[1].p_max))
    rows_of = rows_by_unit(in_order, names, "segments", problems)
    fitted, units = [], dict(units)
    handed: dict[str, list[str]] = {}
    for unit_row, unit in units.items():
        if not (unit_rows := rows_of.get(unit.name)):
            continue
        problems += _range_problems(unit, unit_rows)
        for curve, columns in CURVES.items():
            given = {name: value for name in columns if (value := getattr(unit, name))}
            is_taken = any(getattr(segment, name) for _, segment in unit_rows for name in columns)
            # A sine starts from its own range's p_min, so it cannot be handed down.
            if refused := [name for name in given if is_taken or name.startswith("valve")]:
                cause = "must be blank, since the unit's segments give its curve"
                problems += [Problem("units", cause, unit_row, name) for name in refused]
            elif given:
                unit_rows = [(row, segment.replace(**given)) for row, segment in unit_rows]
                units[unit_row] = units[unit_row].replace(**dict.fromkeys(given, 0.0))
                handed.setdefault(curve, []).append(unit.name)
        problems += _fuel_problems(unit, unit_rows)
        fitted += unit_rows
    for curve, takers in handed.items():
        assumed.append(f"the segments of {listed(takers, 3)} take the {curve} curve of their unit")
    return fitted, units


def _fuel_problems(unit: Unit, unit_rows: Rows) -> Iterator[Problem]:
    for (row, segment), name in product(unit_rows, parts.PER_FUEL):
        ours, units = getattr(segment, name), getattr(unit, name)
        if None not in (ours, units) and ours != units:
            cause = f"is {ours:g}, but {units:g} for {unit.name} itself; leave one of them blank"
            yield Problem("segments", cause, row, name)


def _range_problems(unit: Unit, unit_rows: Rows) -> Iterator[Problem]:
    limit = f"{unit.name}'s limits of {unit.p_min:.10g} to {unit.p_max:.10g} MW"
    for row, segment in unit_rows:
        if segment.p_min < unit.p_min or segment.p_max > unit.p_max:
            yield Problem("segments", f"{_span(segment)} reaches outside {limit}", row)
    for (_, before), (row, segment) in pairwise(unit_rows):
        is_twin = (segment.p_min, segment.p_max) == (before.p_min, before.p_max)
        if segment.p_min < before.p_max or is_twin:
            cause = f"{_span(segment)} overlaps {unit.name}'s {_span(before)}"
            yield Problem("segments", f"{cause}; rows may meet, but not overlap", row)
    if len(unit_rows) > limits.SEGMENTS:
        cause = f"{unit.name} has more than {limits.SEGMENTS} segments"
        yield Problem("segments", cause, unit_rows[-1][0])
    if not any(unit.outside_zones(segment.p_min, segment.p_max) for _, segment in unit_rows):
        cause = f"{unit.name}'s prohibited zones cover all its segments"
        yield Problem("segments", cause, unit_rows[0][0])


def _span(segment: Segment) -> str:
    return f"{segment.p_min:.10g} to {segment.p_max:.10g} MW"
