"""Repair, not penalties: move any outputs to nearby ones that obey the rules.

A good schedule has nearly every unit on a valve point or at a limit. So the valve repair first
snaps outputs to those, and then gives the shortfall to the units that were furthest from one.

The helpers here hold one period as [unit, member]. With members last, NumPy's inner loops run
over the long axis, which is twice as fast for small fleets.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import cycle
from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.fleet import Fleet

# An output is snapped if it is within this share of an arc. Where ramps bind, a unit must often
# pass between two valve points, so it keeps more of its freedom.
REACH, RAMPED_REACH = 0.5, 0.1

REPAIRS = ("valve", "proportional")  # the first is the default, and snaps before it balances


def repair(problem: DispatchProblem, population: Array, snapper: "Snapper | None" = None) -> Array:
    """Repair schedules [member, period, unit], going forward in time over all at once.

    A member can strand itself before a steep ramp, and reserve and the emission cap are not
    looked at, so callers must still check `problem.violation`.
    """
    fleet, windows = problem.fleet, problem.envelope.period_limits(len(population))
    schedules = population.transpose(1, 2, 0).copy()
    arcs = snapper.arcs_around(schedules) if snapper and snapper.is_needed else None
    before = fleet.p_initial[:, None].repeat(len(population), axis=1)
    for power, demand, window in zip(schedules, problem.demand, windows, strict=True):
        low, high = window.after(before)
        order = snap(power, next(arcs), low, high) if arcs else None
        repair_period(fleet, power, low, high, demand, order)
        before = power
    return schedules.transpose(2, 0, 1)


def repair_period(
    fleet: Fleet,
    power: Array,
    low: Array,
    high: Array,
    demand: float | Array,
    order: Indices | None = None,
) -> None:
    """Meet the demand within each unit's window from low to high, if possible. Works in place."""
    _balance(fleet, power, low, high, demand, order)
    if fleet.has_gaps:
        _balance(fleet, power, *_nearest_segment(fleet, power, low, high), demand, order)


def _balance(
    fleet: Fleet,
    power: Array,
    low: Array,
    high: Array,
    demand: float | Array,
    order: Indices | None,
) -> None:
    """Clip to the window, then move every unit by one share of its headroom.

    With an `order`, only as many of the first units move as the shortfall needs.
    """
    losses = fleet.losses
    np.minimum(np.maximum(power, low), high, out=power)
    shortfall = demand + losses.b00 - losses.delivery.dot(power)
    if losses.is_quadratic:
        coupled = losses.b.dot(power)
        shortfall += np.vecdot(coupled.T, power.T)
    headroom = np.where(shortfall > 0, high, low) - power
    needed = abs(shortfall)
    if order is not None:
        headroom = _first_in_order(headroom, order, needed / fleet.worst_yield)
    gain = losses.delivery.dot(headroom)
    if losses.is_quadratic:
        # The share s solves shortfall = gain s - curvature s²; this form of the root is stable.
        half_gain = gain / 2 - np.vecdot(coupled.T, headroom.T)
        curvature = np.vecdot(losses.b.dot(headroom).T, headroom.T)
        root = np.sqrt(abs(half_gain * half_gain - curvature * shortfall))
        gain = half_gain + np.copysign(root, half_gain)
    power += headroom * (needed / np.maximum(abs(gain), needed + 1e-300))  # never 0 / 0


def _first_in_order(headroom: Array, order: Indices, needed: Array) -> Array:
    """The headroom of the first units, cut off where it adds up to what is needed."""
    stride, member = _flat_layout(order.shape)
    places = order * stride + member
    room, kept = abs(headroom.ravel()[places]), np.empty(headroom.size)
    kept[places] = np.minimum(np.maximum(needed - room.cumsum(axis=0) + room, 0.0), room)
    return np.copysign(kept.reshape(headroom.shape), headroom)


@lru_cache(maxsize=4)
def _flat_layout(shape: tuple[int, int]) -> tuple[Indices, Indices]:
    """At full size, since NumPy is slow to broadcast on arrays as small as these."""
    return np.full(shape, shape[1]), np.indices(shape)[1]


def _nearest_segment(fleet: Fleet, power: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """Narrow each unit's window to the nearest stretch of it that is on one segment."""
    table = fleet.segments.table[..., None]
    lows = np.maximum(fleet.segments.low[table], low)
    highs = np.minimum(fleet.segments.high[table], high)
    distance = np.maximum(lows - power, power - highs)
    nearest = np.where(lows <= highs + 1e-9, distance, np.inf).argmin(axis=0, keepdims=True)
    least, most = (np.take_along_axis(ends, nearest, 0)[0] for ends in (lows, highs))
    is_on = high > 0
    return least * is_on, most * is_on


class Arcs(NamedTuple):
    """The arc that each output is on."""

    below: Array
    above: Array
    length: Array
    reach: Array  # negative if it has next to no ripple


class Snapper:
    def __init__(
        self, problem: DispatchProblem, reach: float = REACH, ramped_reach: float = RAMPED_REACH
    ) -> None:
        fleet, curves = problem.fleet, problem.curves
        # A faint ripple on a steep parabola leaves the best output between the valve points.
        is_rippled = curves.amplitude * curves.frequency**2 > 2 * curves.quadratic.clip(0)
        self.is_needed = bool(is_rippled.any())
        self._segments = segments = fleet.segments
        # Any other segment counts as one arc, so a unit that rests at its limit is moved last.
        arcs = np.pi / np.where(is_rippled, curves.frequency, 1.0)
        arcs = np.where(is_rippled, arcs, (segments.high - segments.low).clip(1e-6))
        origins = np.where(is_rippled, curves.origin, segments.low)
        is_ramped = fleet.is_ramped & (problem.shape[0] > 1)
        reaches = np.where(is_ramped, ramped_reach, reach)[segments.unit]
        self._by_segment = np.array([origins, arcs, np.where(is_rippled, reaches, -1.0)])

    def arcs_around(self, schedules: Array) -> Iterator[Arcs]:
        """The arcs of outputs [period, unit, member], for each period."""
        segments = self._segments
        if segments.has_several_curves:
            located = segments.locate(schedules.swapaxes(1, 2)).swapaxes(1, 2)
        else:
            located = segments.first[None, :-1, None].repeat(schedules.shape[2], axis=2)
        origin, length, reach = self._by_segment.take(located, axis=1)
        below = origin + length * np.floor((schedules - origin) / length)
        return map(Arcs, below, below + length, cycle(length), cycle(reach))


def snap(power: Array, arcs: Arcs, low: Array, high: Array) -> Indices:
    """Move one period's outputs [unit, member] to a valve point or an edge, if one is near.

    Returns the units in the order in which they should make up any shortfall.
    """
    np.minimum(np.maximum(power, low), high, out=power)
    down, up = np.maximum(arcs.below, low) - power, np.minimum(arcs.above, high) - power
    move = np.where(abs(down) < abs(up), down, up)
    distance = abs(move) / arcs.length
    power += move * (distance <= arcs.reach)
    return (-distance).argsort(axis=0)
