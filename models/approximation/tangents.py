"""Outer approximation of convex curves: a variable held above lines, such as tangents.

A line's intercept counts only while the unit is on, which is called the perspective form. Segments
that join into one convex curve put their lines under one variable. Any other curves of a unit
have a variable each, which counts only while the unit is on that segment.
"""

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.curves import Curves, lower_hull
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.segments import add_segments, curve_inputs


def add_levels(model: Model, name: str, fleet: Fleet) -> pyo.Block:
    """Add a block with a `level` for each curve and period, and their `total`. It needs lines."""
    if fleet.segments.is_split.any():
        add_segments(model, fleet)
    block = pyo.Block()
    model.add_component(name, block)
    block.level = pyo.Var(np.unique(fleet.segments.leader).tolist(), model.periods)
    block.tangents = pyo.ConstraintList()
    block.total = pyo.Expression(expr=pyo.quicksum(block.level.values()))
    return block


def add_convex_curves(model: Model, name: str, fleet: Fleet, curves: Curves, points: Array) -> None:
    """Add a block whose `total` under-estimates the curves' sum over units and periods."""
    add_tangents(model, add_levels(model, name, fleet), fleet, curves, points)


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
    for place, segment in enumerate(segments.leader[segments.distinct].tolist()):
        for period in model.periods:
            lines = np.s_[:, period - 1, place]
            _add_lines(model, block, fleet, (segment, period), slopes[lines], intercepts[lines])


def add_hulls(model: Model, block: pyo.Block, fleet: Fleet, curves: Curves, count: int) -> None:
    """Hold each level above its curve's convex hull, taken over its kinks and `count` more points.

    The hull runs from one valve point to the next, and so sees the ripple that limits force.
    """
    segments = fleet.segments
    for segment in np.unique(segments.leader).tolist():
        unit, parts = segments.unit[segment], np.flatnonzero(segments.leader == segment)
        outputs = np.union1d(
            np.linspace(segments.low[parts[0]], segments.high[parts[-1]], count), fleet.kinks(unit)
        )
        is_inside = (segments.low[parts, None] <= outputs) & (outputs <= segments.high[parts, None])
        kept = is_inside.any(axis=0)
        outputs, owners = outputs[kept], parts[is_inside.argmax(axis=0)[kept]]
        outputs, values = lower_hull(outputs, curves[owners](outputs))
        slopes = np.diff(values) / np.diff(outputs) if len(outputs) > 1 else np.zeros(1)
        lines = slopes, values[: len(slopes)] - slopes * outputs[: len(slopes)]
        for period in model.periods:
            _add_lines(model, block, fleet, (segment, period), *lines)


def _add_lines(
    model: Model,
    block: pyo.Block,
    fleet: Fleet,
    at: tuple[int, int],
    slopes: Array,
    intercepts: Array,
) -> None:
    output, is_on = curve_inputs(model, fleet, *at)
    for slope, intercept in dict(zip(slopes.tolist(), intercepts.tolist(), strict=True)).items():
        if not np.isnan(slope):
            block.tangents.add(block.level[at] - slope * output >= intercept * is_on)


def even_points(fleet: Fleet, periods: int, count: int) -> Array:
    """`count` outputs [k, period, unit] spread over each unit's range."""
    return np.linspace(fleet.p_min, fleet.p_max, count)[:, None].repeat(periods, axis=1)
