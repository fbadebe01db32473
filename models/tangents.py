"""Convex curves in a linear model: a variable held above their tangents.

Where a unit has several curves, each segment has its own variable, and its tangents' intercepts
count only while the unit is on it.
"""

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.models.indexing import Model, to_array
from hdeed_opt.models.segments import add_segments, curve_inputs


def add_convex_curves(model: Model, name: str, fleet: Fleet, curves: Curves, points: Array) -> None:
    """Add a block whose `total` under-estimates the curves' sum over units and periods."""
    if fleet.segments.has_several_curves:
        add_segments(model, fleet)
    block = pyo.Block()
    model.add_component(name, block)
    block.level = pyo.Var(fleet.segments.distinct.tolist(), model.periods)
    block.tangents = pyo.ConstraintList()
    block.total = pyo.Expression(expr=pyo.quicksum(block.level.values()))
    add_tangents(model, block, fleet, curves, points)


def add_tangents(
    model: Model, block: pyo.Block, fleet: Fleet, curves: Curves, points: Array
) -> None:
    """Add a tangent at each of `points` [k, period, unit], skipping NaN."""
    segments = fleet.segments
    curves, points = curves[segments.distinct], points[..., segments.unit[segments.distinct]]
    if segments.has_several_curves:
        points = np.clip(points, segments.low, segments.high)
    slopes = curves.slope(points)
    intercepts = curves(points) - slopes * points
    for place, segment in enumerate(segments.distinct.tolist()):
        for period in model.periods:
            level = block.level[segment, period]
            output, is_on = curve_inputs(model, fleet, segment, period)
            own = np.s_[:, period - 1, place]
            lines = dict(zip(slopes[own].tolist(), intercepts[own].tolist(), strict=True))
            for slope, intercept in lines.items():
                if not np.isnan(slope):
                    block.tangents.add(level - slope * output >= intercept * is_on)


def read_levels(model: Model, block: pyo.Block, fleet: Fleet) -> Array:
    """[period, unit]: what a solved model takes each unit's curve to be."""
    levels, segments = to_array(block.level, len(model.periods)), fleet.segments
    return (
        np.add.reduceat(levels, segments.first[:-1], axis=1)
        if segments.has_several_curves
        else levels
    )


def even_points(fleet: Fleet, periods: int, count: int) -> Array:
    """`count` outputs [k, period, unit] spread over each unit's range."""
    return np.linspace(fleet.p_min, fleet.p_max, count)[:, None].repeat(periods, axis=1)
