"""Refinement: improve any feasible schedule by pair moves, with annealed kicks to escape."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.envelope import Envelope
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.thermal import ThermalProblem, usable_ranges
from hdeed_opt.solvers.refinement.kick_kernel import GROUP_SIZE, descend, kick_repeatedly, splice
from hdeed_opt.solvers.refinement.pair_kernel import (
    CURVE_FIELDS,
    SEGMENT_RECORD,
    UNIT_FIELDS,
    UNIT_RECORD,
    System,
    new_workspace,
)
from hdeed_opt.solvers.refinement.sources import Sources

STRETCH = 48  # periods settled between two looks at the clock
BATCH = 10_000  # pair-periods between two looks at the clock
# Both as shares of the mean valve ripple, which is the height of the hills between local optima.
HOTTEST = 0.2
WORTH_A_MOVE = 0.005


class Refiner:
    """Holds the best schedule it has seen in `best`. Every schedule it visits is feasible.

    The emission cap is the exception: it enters only as a price in the curves given to `aim_at`.
    With `sources`, `best` has their outputs after those of the units.
    """

    def __init__(
        self,
        problem: ThermalProblem,
        start: Array,
        rng: np.random.Generator,
        sources: Sources | None = None,
    ) -> None:
        fleet = problem.fleet
        self.best = np.array(np.hstack([start, sources.now]) if sources else start, order="C")
        self.problem, self._sources = problem, sources
        self._space = new_workspace(len(start))
        self._rng = rng
        self._widest = float((fleet.p_max - fleet.p_min).max())
        self.aim_at(problem.curves)
        units = self._system.units
        self._movable = np.flatnonzero((units["high"] > units["low"]).any(axis=0))

    def aim_at(self, curves: Curves) -> None:
        """Minimise these curves from now on."""
        fleet, system = self.problem.fleet, _pack(self.problem, curves)
        self._system = self._sources.added_to(system) if self._sources else system
        self._force = fleet.slope_spread(curves)
        self._ripple = float(curves.amplitude[fleet.segments.distinct].mean())
        self._scale = (
            float(abs(fleet.segments.values(curves, self.best[:, : len(fleet)])).mean()) + 1e-9
        )

    def settle(self, precision: float) -> Iterator[None]:
        """One descent, blind to gains below `precision` of a unit's cost in a period."""
        if len(self._movable) < 2:
            return
        periods = len(self.best)
        order = self._rng.permutation(self._movable)
        shift = self._widest * np.sqrt(precision) * 3
        groups = np.array_split(order, -(-len(order) // GROUP_SIZE))
        for group, start in product(groups, range(0, periods, STRETCH)):
            stale = np.tile([start, min(start + STRETCH, periods)], (len(group), 1))
            descend(
                self._system, self._space, self.best, group, stale, np.zeros(periods),
                shift, precision * self._scale, self._rng,
            )  # fmt: skip
            yield

    def anneal(self, effort: float) -> Iterator[None]:
        """One cycle from hot to cold, of `effort` pair-periods."""
        if len(self._movable) < 2:
            return
        current = self.best.copy()
        worthwhile = WORTH_A_MOVE * self._ripple + 1e-7 * self._scale
        batches = max(round(effort / BATCH), 1)
        for batch in range(1, batches + 1):
            temperature = HOTTEST * self._ripple * (1 - batch / batches)
            kick_repeatedly(
                self._system, self._space, current, self._movable, int(effort / batches),
                self._force, temperature, worthwhile, self._rng,
            )  # fmt: skip
            splice(self._system, self.best, current, self._movable, (0, len(current)), 0.0)
            yield


def pack_units(fleet: Fleet, envelope: Envelope) -> Any:
    units = np.empty(envelope.on.shape, UNIT_RECORD)
    sources = vars(fleet) | vars(fleet.losses) | vars(envelope)
    sources["cut"] = np.where(envelope.high < fleet.p_max, envelope.high, np.nan)
    for name in UNIT_FIELDS:
        units[name] = sources[name]
    units["first"], units["stop"] = fleet.segments.first[:-1], fleet.segments.first[1:]
    return units


def pack_segments(case: Case, curves: Curves) -> Any:
    segments = np.empty(len(case.fleet.segments), SEGMENT_RECORD)
    segments["low"], segments["high"] = usable_ranges(case)
    for name in CURVE_FIELDS:
        segments[name] = getattr(curves, name)
    return segments


def _pack(problem: ThermalProblem, curves: Curves) -> System:
    fleet, ranges = problem.fleet, usable_ranges(problem.case)
    segments = pack_segments(problem.case, curves)
    # Only differences count, and a large constant would cost them their last digits.
    segments["constant"] -= curves.constant[fleet.segments.first[:-1]][fleet.segments.unit]
    own_points = [
        _candidate_outputs(fleet, unit, ranges, bool(problem.case.reserve))
        for unit in range(len(fleet))
    ]
    points = np.full((len(fleet), max(map(len, own_points)) + 1), np.inf)
    for row, own in zip(points, own_points, strict=True):
        row[: len(own)] = own
    return System(
        pack_units(fleet, problem.envelope),
        segments,
        points,
        fleet.losses.b.copy() if fleet.losses.is_quadratic else np.empty((0, 0)),
        problem.reserve.copy() if problem.case.reserve else np.empty(0),
    )


def _candidate_outputs(fleet: Fleet, unit: int, ranges: Array, with_reserve: bool) -> Array:
    """Where optima tend to sit: at a kink or an edge, or one ramp away from one."""
    kinks = np.append(fleet.kinks(unit, with_reserve), ranges[:, fleet.segments.of_unit(unit)])
    ramps = np.array([0, fleet.ramp_up[unit], fleet.ramp_down[unit]])
    points = np.unique(kinks[:, None] + np.append(ramps, -ramps))
    return points[(points >= fleet.p_min[unit]) & (points <= fleet.p_max[unit])]
