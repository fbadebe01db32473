"""Which segment each unit runs on. Gaps, such as prohibited zones, are what no segment covers."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.models.indexing import Model, to_array


def add_segments(model: Model, fleet: Fleet) -> None:
    """Split each output among the unit's segments, in shares that sum to one.

    That is a linear programme, in which a unit may mix segments. `make_segments_whole` forbids it.
    """
    if model.component("segments") is not None:
        return
    segments = fleet.segments
    own = {name: segments.of_unit(unit) for unit, name in enumerate(fleet.names)}
    low, high = segments.low.tolist(), segments.high.tolist()
    model.segments = pyo.RangeSet(0, len(segments) - 1)
    model.is_on_segment = pyo.Var(model.segments, model.periods, domain=pyo.UnitInterval)
    model.segment_output = pyo.Var(model.segments, model.periods)

    @model.Constraint(model.units, model.periods)
    def one_segment(model: Model, unit: str, period: int) -> Any:
        return sum(model.is_on_segment[segment, period] for segment in own[unit]) == 1

    @model.Constraint(model.segments, model.periods)
    def segment_low(model: Model, segment: int, period: int) -> Any:
        is_on = model.is_on_segment[segment, period]
        return model.segment_output[segment, period] >= low[segment] * is_on

    @model.Constraint(model.segments, model.periods)
    def segment_high(model: Model, segment: int, period: int) -> Any:
        is_on = model.is_on_segment[segment, period]
        return model.segment_output[segment, period] <= high[segment] * is_on

    @model.Constraint(model.units, model.periods)
    def output_on_segment(model: Model, unit: str, period: int) -> Any:
        shares = sum(model.segment_output[segment, period] for segment in own[unit])
        return model.power[unit, period] - shares == 0


def make_segments_whole(model: Model, fleet: Fleet) -> None:
    """One binary for each segment and period, for the units that have a choice."""
    add_segments(model, fleet)
    has_choice = np.diff(fleet.segments.first)[fleet.segments.unit] > 1
    for (segment, _), is_on in model.is_on_segment.items():
        if has_choice[segment]:
            is_on.domain = pyo.Binary


def curve_inputs(model: Model, fleet: Fleet, segment: int, period: int) -> tuple[Any, Any]:
    """The output that a segment's curve applies to, and whether it applies at all."""
    if fleet.segments.has_several_curves:
        return model.segment_output[segment, period], model.is_on_segment[segment, period]
    return model.power[fleet.names[fleet.segments.unit[segment]], period], 1


def read_segments(model: Model, fleet: Fleet) -> Indices:
    """[period, unit]: the segment whose curves a solved model has mostly used."""
    segments, periods = fleet.segments, len(model.periods)
    if not segments.has_several_curves:
        return np.tile(segments.distinct, (periods, 1))
    shares = to_array(model.is_on_segment, periods)[:, segments.table]
    return np.take_along_axis(segments.table, shares.argmax(axis=1), axis=0)


def read_outputs(model: Model, case: Case) -> Array:
    """The outputs. Under a cap they are kept off any edge at which a dirtier segment applies."""
    power, fleet = to_array(model.power, len(model.periods)), case.fleet
    if case.emission_cap is None or not fleet.segments.has_several_curves:
        return power
    held = np.clip(power, *fleet.segments.own_ranges()[:, read_segments(model, fleet)])
    return np.where(abs(held - power) < 1e-5, held, power)
