"""Units and their segments as records, which is how the kernels read them."""

import math
from dataclasses import fields
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.envelope import Envelope
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.solvers.jit import inner

UNIT_FIELDS = (
    *("low", "high", "capacity", "ramp_up", "ramp_down", "p_initial", "reserve_max", "b0"),
    "cut",  # `high` where that is below p_max, and otherwise NaN
)
UNIT_RECORD = np.dtype(
    [*((name, np.float64) for name in UNIT_FIELDS), ("first", np.int64), ("stop", np.int64)]
)
CURVE_FIELDS = tuple(field.name for field in fields(Curves))
SEGMENT_RECORD = np.dtype([(name, np.float64) for name in ("low", "high", *CURVE_FIELDS)])


def pack_units(fleet: Fleet, envelope: Envelope) -> Any:
    """[period, unit]. A unit's segments run from its `first` up to its `stop`."""
    units = np.empty(envelope.on.shape, UNIT_RECORD)
    sources = vars(fleet) | vars(fleet.losses) | vars(envelope)
    sources["cut"] = np.where(envelope.high < fleet.p_max, envelope.high, np.nan)
    for name in UNIT_FIELDS:
        units[name] = sources[name]
    units["first"], units["stop"] = fleet.segments.first[:-1], fleet.segments.first[1:]
    return units


def pack_segments(ranges: Array, curves: Curves) -> Any:
    """`ranges` is [(low, high), segment]."""
    segments = np.empty(ranges.shape[1], SEGMENT_RECORD)
    segments["low"], segments["high"] = ranges
    for name in CURVE_FIELDS:
        segments[name] = getattr(curves, name)
    return segments


def pack_losses(fleet: Fleet) -> Array:
    """B, which is empty without quadratic losses."""
    return fleet.losses.b.copy() if fleet.losses.is_quadratic else np.empty((0, 0))


@inner
def segment_cost(segment: Any, output: float) -> float:
    cost = (segment.quadratic * output + segment.linear) * output + segment.constant
    if segment.exp_scale != 0:
        cost += segment.exp_scale * math.exp(segment.exp_rate * output)
    if segment.amplitude != 0:
        cost += segment.amplitude * abs(math.sin(segment.frequency * (output - segment.origin)))
    return cost


@inner
def unit_cost(unit: Any, segments: Any, output: float, slack: float) -> float:
    """The least objective of the unit's segments within `slack` of the output; infinite if none."""
    least = np.inf
    for index in range(unit.first, unit.stop):
        if segments[index].low - slack <= output <= segments[index].high + slack:
            least = min(least, segment_cost(segments[index], output))
    return least
