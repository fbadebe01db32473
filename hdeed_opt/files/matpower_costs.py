"""MATPOWER's table of costs, whose rows are polynomials or points of MW and $/h."""

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import Problem
from hdeed_opt.core.spelling import listed

MODEL, COUNT = 0, 3  # MATPOWER's column numbers, less one
PIECEWISE, POLYNOMIAL = 1, 2


def read_costs(
    source: str,
    costs: Array,
    rows: list[int],
    units: pd.DataFrame,
    problems: list[Problem],
    assumed: list[str],
) -> tuple[Array, pd.DataFrame | None]:
    """Each unit's three cost terms, and a table of the points of those that have points."""
    terms, points, extended = np.zeros((len(rows), 3)), [], []
    for place, (row, unit) in enumerate(zip(rows, units.itertuples(), strict=True)):
        model, values = costs[row - 1, MODEL], _announced(costs[row - 1])
        if model not in (PIECEWISE, POLYNOMIAL):
            cause = f"has the model {model:g}, which is neither 1 (points) nor 2 (a polynomial)"
        elif values is None:
            kind = "points" if model == PIECEWISE else "coefficients"
            cause = f"does not have the {costs[row - 1, COUNT]:g} {kind} that it announces"
        elif model == POLYNOMIAL and not values[:-3].any():
            terms[place] = np.append(np.zeros(3), values)[-3:]
            continue
        elif model == POLYNOMIAL:
            cause = "is of degree 3 or more; only costs up to quadratic can be represented"
        elif len(values) < 4 or not (np.diff(values[::2]) > 0).all():
            cause = "needs two or more points, with rising MW"
        else:
            outputs = values[::2]
            inner = outputs[(outputs > unit.p_min) & (outputs < unit.p_max)]
            knots = np.unique([unit.p_min, *inner, unit.p_max]).clip(0)
            hourly = _on_lines(values, knots)
            points += [(unit.name, *pair) for pair in zip(knots, hourly, strict=True)]
            extended += [unit.name] if knots[0] < outputs[0] or knots[-1] > outputs[-1] else []
            continue
        problems.append(Problem(source, cause, row))
    if extended:
        assumed.append(f"the cost lines of {listed(extended)} are extended to Pmin and Pmax")
    return terms, pd.DataFrame(points, columns=["unit", "output", "cost"]) if points else None


def _announced(row: Array) -> Array | None:
    count = row[COUNT] * (2 if row[MODEL] == PIECEWISE else 1)
    if count not in range(1, len(row) - COUNT):
        return None
    values = row[COUNT + 1 :][: int(count)]
    return values if np.isfinite(values).all() else None


def _on_lines(values: Array, at: Array) -> Array:
    """Beyond the points, the first and last lines carry on, as they do in MATPOWER."""
    outputs, costs = values[::2], values[1::2]
    start = np.clip(np.searchsorted(outputs, at, "right") - 1, 0, len(outputs) - 2)
    return costs[start] + (at - outputs[start]) * (np.diff(costs) / np.diff(outputs))[start]
