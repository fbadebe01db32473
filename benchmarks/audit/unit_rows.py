"""Read a row of a case's table of units, for the models that must not share ours."""

import math
from types import SimpleNamespace
from typing import Any

import pandas as pd

import hdeed_opt as hd


def stated(unit: Any, name: str, default: float = 0.0) -> float:
    value = getattr(unit, name, None)
    return default if pd.isna(value) else value


def available(case: hd.Case, unit: Any) -> list[float]:
    return list(case.series.get(f"{unit.name}_available", [math.inf] * case.period_count))


def minimum(case: hd.Case, plant: Any, period: int) -> float:
    column = case.series.get(f"{plant.name}_minimum")
    return 0.0 if column is None else plant.count * float(column.iloc[period])


def start_cost(case: hd.Case, unit: Any, hours_off: float) -> float:
    starts = case.starts
    if starts is not None and len(own := starts[starts.unit == unit.name]):
        return max([own.cost.min(), *own.cost[own.hours_off <= hours_off + 1e-9]])
    is_cold = hours_off > stated(unit, "min_down_hours") + stated(unit, "cold_start_hours") + 1e-9
    return stated(unit, "cold_start_cost" if is_cold else "hot_start_cost")


def zones(unit: Any) -> list[tuple[float, ...]]:
    return [tuple(map(float, zone.split("-"))) for zone in unit.prohibited_zones.split()]


def curve_rows(case: hd.Case, unit: Any) -> list[Any]:
    """The unit's segments, or else the unit, with what its fuel costs and emits in the curves."""
    segments = case.segments
    rows = [] if segments is None else list(segments[segments.unit == unit.name].itertuples())
    return [_with_fuel(row, unit) for row in rows or [unit]]


def _with_fuel(row: Any, unit: Any) -> Any:
    terms = row._asdict()
    for curve, name in (("cost", "fuel_price"), ("emission", "fuel_emission")):
        per_fuel = stated(row, name, stated(unit, name))
        for term in ("constant", "linear", "quadratic"):
            terms[f"{curve}_{term}"] += per_fuel * stated(row, f"fuel_{term}")
    return SimpleNamespace(**terms)
