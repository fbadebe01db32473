"""The first half of the valve repair: put outputs on valve points.

A good schedule has nearly every unit on a valve point or at a limit. Sharing a shortfall among all
the units would drag each of them off, so it goes to those that were furthest from one anyway.
"""

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.thermal import ThermalProblem

# An output is snapped if it is within this share of an arc. Where ramps bind, a unit must often
# pass between two valve points, so it keeps more of its freedom.
REACH, RAMPED_REACH = 0.5, 0.1

# For each output: the valve point below it, the arc's length, and 1 if it has next to no ripple.
Arcs = tuple[Array, ...]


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
        self._by_segment = np.array([origins, arcs, ~is_rippled])
        is_ramped = fleet.is_ramped & (problem.shape[0] > 1)
        self._reach = np.where(is_ramped, ramped_reach, reach)[:, None]

    def arcs_around(self, schedules: Array) -> list[Arcs]:
        """The arcs of outputs [period, unit, member], for each period."""
        segments = self._segments
        own = segments.first[:-1, None]
        if segments.has_several_curves:
            own = segments.locate(schedules.swapaxes(1, 2)).swapaxes(1, 2)
        origin, arc, is_smooth = self._by_segment[:, own]
        below = origin + arc * np.floor((schedules - origin) / arc)
        return list(zip(*np.broadcast_arrays(below, arc, is_smooth), strict=True))

    def snap(self, power: Array, arcs: Arcs, low: Array, high: Array) -> Indices:
        """Move one period's outputs [unit, member] to a valve point or an edge, if one is near.

        Returns the units in the order in which they should make up any shortfall.
        """
        below, arc, is_smooth = arcs
        np.minimum(np.maximum(power, low), high, out=power)
        down, up = np.maximum(below, low) - power, np.minimum(below + arc, high) - power
        move = np.where(abs(down) < abs(up), down, up)
        distance = abs(move) / arc
        power += move * (distance + is_smooth <= self._reach)
        return (-distance).argsort(axis=0)
