"""Convex curves in a linear model: a variable held above their tangents."""

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.models.indexing import Model


def add_convex_curves(model: Model, name: str, curves: Curves, points: Array) -> None:
    """Add a block whose `total` under-estimates the curves' sum over units and periods."""
    block = pyo.Block()
    model.add_component(name, block)
    block.level = pyo.Var(model.units, model.periods)
    block.tangents = pyo.ConstraintList()
    block.total = pyo.Expression(expr=pyo.quicksum(block.level.values()))
    add_tangents(model, block, curves, points)


def add_tangents(model: Model, block: pyo.Block, curves: Curves, points: Array) -> None:
    """Add a tangent at each of `points` [k, period, unit], skipping NaN."""
    slopes = curves.slope(points)
    intercepts = curves(points) - slopes * points
    for place, unit in enumerate(model.units):
        for period in model.periods:
            level, power = block.level[unit, period], model.power[unit, period]
            own = np.s_[:, period - 1, place]
            lines = dict(zip(slopes[own].tolist(), intercepts[own].tolist(), strict=True))
            for slope, intercept in lines.items():
                if not np.isnan(slope):
                    block.tangents.add(level - slope * power >= intercept)


def even_points(fleet: Fleet, periods: int, count: int) -> Array:
    """`count` outputs [k, period, unit] spread over each unit's range."""
    return np.linspace(fleet.p_min, fleet.p_max, count)[:, None].repeat(periods, axis=1)
