"""The first half of the valve repair: put outputs on valve points.

A good schedule has nearly every unit on a valve point or at a limit. Sharing a shortfall among all
the units would drag each of them off, so it goes to those that were furthest from one anyway.
"""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.thermal import ThermalProblem

# An output is snapped if it is within this share of an arc. Where ramps bind, a unit must often
# pass between two valve points, so it keeps more of its freedom.
REACH, RAMPED_REACH = 0.5, 0.1


class Arcs(NamedTuple):
    """The arc that each output is on."""

    below: Array
    above: Array
    length: Array
    reach: Array  # negative if it has next to no ripple


class Snapper:
    def __init__(
        self, problem: ThermalProblem, reach: float = REACH, ramped_reach: float = RAMPED_REACH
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
            own = segments.locate(schedules.swapaxes(1, 2)).swapaxes(1, 2)
        else:
            own = segments.first[None, :-1, None].repeat(schedules.shape[2], axis=2)
        origin, length, reach = self._by_segment.take(own, axis=1)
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
