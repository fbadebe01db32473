"""Import a pglib-uc instance as a case with the same rules."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.curves import lower_hull
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.limits import TOLERANCE
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation import RESERVED_NAMES, SERIES_NAMES
from hdeed_opt.files.pglib_format import (
    RENEWABLE,
    THERMAL,
    Instance,
    ThermalGenerator,
    problem_at,
    read_instance,
)

Place = tuple[str | int, ...]
A_MOMENT = TOLERANCE / 10  # hours; `initial_hours` cannot be 0, since its sign gives the state
KEYS = {  # of the columns of the units table
    "p_min": "power_output_minimum",
    "p_max": "power_output_maximum",
    "ramp_up": "ramp_up_limit",
    "ramp_down": "ramp_down_limit",
    "start_limit": "ramp_startup_limit",
    "stop_limit": "ramp_shutdown_limit",
    "min_up_hours": "time_up_minimum",
    "min_down_hours": "time_down_minimum",
    "p_initial": "power_output_t0",
}


def read_pglib(path: Path) -> Case:
    instance = read_instance(path)
    if problems := [problem_at(path, *fault) for fault in _beyond_a_case(instance)]:
        raise InputError(problems)
    generators = instance.thermal_generators
    curves = {name: _cost_curve(unit) for name, unit in generators.items()}
    tables = {
        "units": [_unit_row(name, unit, *curves[name]) for name, unit in generators.items()],
        "segments": [
            {"unit": name, "output": output, "cost": cost}
            for name, (outputs, costs) in curves.items()
            for output, cost in zip(outputs, costs, strict=True)
            if len(outputs) > 2
        ],
        "starts": [
            {"unit": name, "hours_off": tier.lag, "cost": tier.cost}
            for name, unit in generators.items()
            for tier in unit.startup
        ],
    }
    frames: dict[str, Any] = {name: pd.DataFrame(x) if x else None for name, x in tables.items()}
    series = _series(instance)
    try:
        case = Case(
            series=pd.DataFrame({name: values for name, (_, values) in series.items()}),
            **frames,
            name=path.stem,
            origin=f"pglib-uc instance {path.name}",
            strategy="economic",
            renewables=[{"name": name} for name in instance.renewable_generators],
            reserve={"within_ramps": True} if "reserve" in series else None,
        )
    except InputError as error:
        places = {name: place for name, (place, _) in series.items()}
        raise InputError(
            problem_at(path, _place_of(problem, instance, tables, places), _in_keys(problem.cause))
            for problem in error.problems
        ) from None
    if lowered := [name for name, unit in generators.items() if _is_above(unit, *curves[name])]:
        cause = f"the production costs of {listed(lowered, 3)} are not convex"
        note(Problem(str(path), f"{cause}; as in pglib-uc's model, their lower hull is used"))
    return case


def _beyond_a_case(instance: Instance) -> Iterator[tuple[Place, str]]:
    """What the format allows, but a case cannot state exactly."""
    has_reserve = any(instance.reserves)
    for name, unit in instance.thermal_generators.items():
        reach = unit.power_output_minimum + unit.ramp_down_limit
        is_above = min(unit.ramp_shutdown_limit, unit.power_output_maximum) > reach + A_MOMENT
        if has_reserve and is_above and not unit.must_run:
            cause = (
                f"is above power_output_minimum plus ramp_down_limit, {reach:g}. Before a stop, "
                "the output would have one limit, and output plus reserve another. A case has "
                "one stop limit for both, so it cannot state this instance's reserve exactly"
            )
            yield (THERMAL, name, "ramp_shutdown_limit"), cause
    plants = instance.renewable_generators
    taken = {*RESERVED_NAMES, *SERIES_NAMES, *(f"{name}_minimum" for name in plants)}
    for name in sorted(plants.keys() & taken):
        yield (RENEWABLE, name), "has the name of another column of the case; rename it"


def _cost_curve(unit: ThermalGenerator) -> tuple[Array, Array]:
    """pglib-uc allows any mix of the points, so their lower hull is the cost."""
    points = sorted((point.mw, point.cost) for point in unit.piecewise_production)
    corners, costs = lower_hull(*np.array(points).T)
    low, high = unit.power_output_minimum, unit.power_output_maximum
    inner = corners[(corners > low + TOLERANCE) & (corners < high - TOLERANCE)]
    outputs = np.array([low, *inner, high])
    return outputs, np.interp(outputs, corners, costs)


def _is_above(unit: ThermalGenerator, outputs: Array, costs: Array) -> bool:
    """Whether a point lies above the curve by more than its rounding."""
    mw, given = np.array([(point.mw, point.cost) for point in unit.piecewise_production]).T
    return bool((given - np.interp(mw, outputs, costs, np.inf, np.inf) > 1e-4 * abs(given)).any())


def _unit_row(name: str, unit: ThermalGenerator, outputs: Array, costs: Array) -> dict[str, Any]:
    row = {"name": name} | {column: getattr(unit, key) for column, key in KEYS.items()}
    # Its ramps act on the output above the minimum, so they also hold in a start and a stop.
    row["start_limit"] = min(row["start_limit"], row["p_min"] + row["ramp_up"])
    row["stop_limit"] = min(row["stop_limit"], row["p_min"] + row["ramp_down"])
    hours = (unit.time_up_t0 if unit.unit_on_t0 else unit.time_down_t0) or A_MOMENT
    row |= {"committable": not unit.must_run, "initial_hours": hours if unit.unit_on_t0 else -hours}
    slope = constant = 0.0
    if len(outputs) == 2:  # one line needs no segments
        slope = (costs[1] - costs[0]) / (outputs[1] - outputs[0] or 1.0)
        constant = costs[0] - slope * outputs[0]
    return row | {"cost_quadratic": 0.0, "cost_linear": slope, "cost_constant": constant}


def _series(instance: Instance) -> dict[str, tuple[Place, list[float]]]:
    """Each column of the series, with its place in the file."""
    series: dict[str, tuple[Place, list[float]]] = {"load": (("demand",), instance.demand)}
    if any(instance.reserves):
        series["reserve"] = ("reserves",), instance.reserves
    for name, plant in instance.renewable_generators.items():
        series[name] = (RENEWABLE, name, "power_output_maximum"), plant.power_output_maximum
        if any(least := plant.power_output_minimum):
            series[f"{name}_minimum"] = (RENEWABLE, name, "power_output_minimum"), least
    return series


def _place_of(
    problem: Problem, instance: Instance, tables: dict[str, list[Any]], series: dict[str, Place]
) -> Place:
    """Where the file has what the case found fault with."""
    source, row, column = problem.source, problem.row, problem.column or ""
    if source == "series" and column in series:
        return (*series[column], row - 1) if row else series[column]
    if source in tables and row:
        cells = tables[source][row - 1]
        key = "startup" if source == "starts" else KEYS.get(column, "piecewise_production")
        key = "name" if column in ("name", "unit") else key
        return THERMAL, cells.get("name", cells.get("unit")), key
    if number := re.match(r"renewables\[(\d+)]", problem.key or ""):
        return RENEWABLE, [*instance.renewable_generators][int(number[1]) - 1]
    return (THERMAL,) if source == "units" else ("reserves",) * (problem.key == "reserve")


def _in_keys(cause: str) -> str:
    return re.sub(rf"(?<![\w'])({'|'.join(KEYS)})\b", lambda found: KEYS[found[1]], cause)
