"""Prohibited zones and multiple fuels: each unit runs on one segment of its range."""

from itertools import compress
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.fleet import Fleet
from hdeed_opt.models.indexing import Model


def add_segments(model: Model, fleet: Fleet) -> None:
    """Split each output among the unit's segments, in shares that sum to one while it is on.

    That is a linear programme, in which a unit may mix segments. `make_segments_whole` forbids it.
    A unit whose segments join into one convex curve has no choice to make, and is left out.
    """
    if model.component("segments") is not None:
        return
    segments, on = fleet.segments, model.unit_status
    segments_of = {name: segments.of_unit(unit) for unit, name in enumerate(fleet.names)}
    low, high = segments.low.tolist(), segments.high.tolist()
    choosers = list(compress(fleet.names, fleet.has_choice))
    model.segments = pyo.Set(initialize=[part for name in choosers for part in segments_of[name]])
    model.is_on_segment = pyo.Var(model.segments, model.periods, domain=pyo.NonNegativeReals)
    model.segment_output = pyo.Var(model.segments, model.periods)

    @model.Constraint(choosers, model.periods)
    def one_segment(model: Model, unit: str, period: int) -> Any:
        return (
            sum(model.is_on_segment[segment, period] for segment in segments_of[unit])
            == on[unit, period]
        )

    @model.Constraint(model.segments, model.periods)
    def segment_low(model: Model, segment: int, period: int) -> Any:
        is_on = model.is_on_segment[segment, period]
        return model.segment_output[segment, period] >= low[segment] * is_on

    @model.Constraint(model.segments, model.periods)
    def segment_high(model: Model, segment: int, period: int) -> Any:
        is_on = model.is_on_segment[segment, period]
        return model.segment_output[segment, period] <= high[segment] * is_on

    @model.Constraint(choosers, model.periods)
    def output_on_segment(model: Model, unit: str, period: int) -> Any:
        shares = sum(model.segment_output[segment, period] for segment in segments_of[unit])
        return model.power[unit, period] - shares == 0


def make_segments_whole(model: Model, fleet: Fleet) -> None:
    """One binary for each segment and period, for the units that have a choice."""
    add_segments(model, fleet)
    has_rival = np.diff(fleet.segments.first)[fleet.segments.unit] > 1
    for (segment, _), is_on in model.is_on_segment.items():
        if has_rival[segment]:
            is_on.domain = pyo.Binary


def curve_inputs(model: Model, fleet: Fleet, segment: int, period: int) -> tuple[Any, Any]:
    """The output that a segment's curve applies to, and whether it applies at all."""
    unit = fleet.segments.unit[segment]
    if fleet.segments.is_split[unit]:
        return model.segment_output[segment, period], model.is_on_segment[segment, period]
    return model.power[fleet.names[unit], period], model.unit_status[fleet.names[unit], period]
