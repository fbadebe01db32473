"""Iterated local search: improve a feasible schedule by pair moves, with annealed kicks."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.dispatch_problem import DispatchProblem, usable_ranges
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.solvers.kernel_data import pack_losses, pack_segments, pack_units
from hdeed_opt.solvers.refinement.kick_kernel import (
    GROUP_SIZE,
    Lane,
    descend,
    kick_repeatedly,
    splice,
)
from hdeed_opt.solvers.refinement.pair_kernel import System
from hdeed_opt.solvers.refinement.plan_as_units import PlanAsUnits
from hdeed_opt.solvers.run.threads import ONE_THREAD, Threads

STRETCH = 48  # periods settled between two looks at the clock
BATCH = 5_000  # pair-periods in each tile between two looks at the clock
MOST_TILES, SHORTEST_TILE = 16, 12  # the second in periods
# Both as shares of the mean valve ripple, which is the height of the hills between local optima.
HOTTEST = 0.2
WORTH_A_MOVE = 0.005


class Tile(NamedTuple):
    """A part of the schedule that one thread can change without regard to the other parts."""

    units: Indices
    periods: tuple[int, int]


class Refiner:
    """Holds the best schedule it has seen in `best`. Every schedule it visits is feasible.

    The emission cap is the exception: it enters only as a price in the curves given to `aim_at`.
    With `sources`, `best` has their outputs after those of the units. With a `focus`, only so many
    of the first periods are annealed.
    """

    def __init__(
        self,
        problem: DispatchProblem,
        start: Array,
        rng: np.random.Generator,
        threads: Threads = ONE_THREAD,
        sources: PlanAsUnits | None = None,
        focus: int | None = None,
    ) -> None:
        fleet = problem.fleet
        self.best = np.array(np.hstack([start, sources.now]) if sources else start, order="C")
        self.problem, self._sources = problem, sources
        self._rng, self._threads = rng, threads
        self._widest = float((fleet.p_max - fleet.p_min).max())
        self.aim_at(problem.curves)
        units = self._system.units
        self._movable = np.flatnonzero((units["high"] > units["low"]).any(axis=0))
        # Losses and reserve tie all the units of a period together.
        is_tied = fleet.losses.is_quadratic or problem.case.reserve
        self._groups = 1 if is_tied else _power_of_two(len(self._movable) // GROUP_SIZE, MOST_TILES)
        focus = self._focus = focus or len(start)
        self._stretches = _power_of_two(focus // SHORTEST_TILE, MOST_TILES // self._groups)
        self._lanes = [Lane.empty(len(start)) for _ in range(self._groups * self._stretches)]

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

        def settle_from(start: int, lane: Lane, group: Indices) -> None:
            lane.stale[:] = start, min(start + STRETCH, periods)
            worthwhile = precision * self._scale
            descend(self._system, lane, self.best, group, (0, periods), shift, worthwhile)

        firsts = range(0, len(groups), self._groups)
        for first, start in product(firsts, range(0, periods, STRETCH)):
            self._side_by_side(partial(settle_from, start), groups[first : first + self._groups])
            yield

    def anneal(self, effort: float) -> Iterator[None]:
        """One cycle from hot to cold, of `effort` pair-periods."""
        if len(self._movable) < 2:
            return
        current, trial = self.best.copy(), self.best.copy()
        worthwhile = WORTH_A_MOVE * self._ripple + 1e-7 * self._scale
        batches = max(round(effort / (BATCH * len(self._lanes))), 1)
        each = int(effort / (batches * len(self._lanes)))

        def kick(temperature: float, lane: Lane, tile: Tile) -> None:
            kick_repeatedly(
                self._system, lane, current, trial, *tile, each,
                self._force, temperature, worthwhile,
            )  # fmt: skip

        whole, switched = (0, len(current)), self._lanes[0].switched
        for batch in range(1, batches + 1):
            temperature = HOTTEST * self._ripple * (1 - batch / batches)
            self._side_by_side(partial(kick, temperature), self._tiles())
            splice(self._system, self.best, current, self._movable, whole, 0.0, switched)
            yield

    def _tiles(self) -> list[Tile]:
        """Cut anew each time. Between two stretches lies one period that neither may change."""
        groups = np.array_split(self._rng.permutation(self._movable), self._groups)
        periods, count = self._focus, self._stretches
        places = np.arange(1, count) + self._rng.uniform(-1 / 3, 1 / 3)
        held = [-1, *(places * periods / count).astype(int).tolist(), periods]
        return [
            Tile(group.copy(), (before + 1, after))
            for group, (before, after) in product(groups, pairwise(held))
        ]

    def _side_by_side(self, work: Callable[[Lane, Any], None], parts: Sequence[Any]) -> None:
        """The parts and their random numbers depend on the case and seed, never on the threads."""
        for lane in self._lanes[: len(parts)]:
            self._rng.random(out=lane.random_numbers)
        self._threads.map(lambda pair: work(*pair), zip(self._lanes, parts, strict=False))


def _power_of_two(limit: int, most: int) -> int:
    """Such a number of parts divides evenly among the usual numbers of threads."""
    return 1 << max(min(limit, most).bit_length() - 1, 0)


def _pack(problem: DispatchProblem, curves: Curves) -> System:
    fleet, ranges = problem.fleet, usable_ranges(problem.case)
    segments = pack_segments(ranges, curves)
    # Only differences count, and a large constant would cost them their last digits.
    segments["constant"] -= curves.constant[fleet.segments.first[:-1]][fleet.segments.unit]
    has_reserve = bool(problem.case.reserve)
    points_of = [_candidate_outputs(fleet, unit, ranges, has_reserve) for unit in range(len(fleet))]
    points = np.full((len(fleet), max(map(len, points_of)) + 1), np.inf)
    costs = np.full_like(points, np.nan)
    for unit, outputs in enumerate(points_of):
        points[unit, : len(outputs)] = outputs
        # The kernel decides wherever segments meet, or leave a gap.
        if len(only := fleet.segments.of_unit(unit)) == 1:
            costs[unit, : len(outputs)] = curves[only[0]](outputs) - curves.constant[only[0]]
    units = pack_units(fleet, problem.envelope)
    if fleet.is_reserve_in_ramps:
        units["capacity"] = units["high"]
    return System(
        units,
        segments,
        points,
        costs,
        pack_losses(fleet),
        problem.reserve.copy() if problem.case.reserve else np.empty(0),
        fleet.is_reserve_in_ramps,
    )


def _candidate_outputs(fleet: Fleet, unit: int, ranges: Array, with_reserve: bool) -> Array:
    """Where optima tend to sit: at a kink or an edge, or one ramp away from one."""
    kinks = np.append(fleet.kinks(unit, with_reserve), ranges[:, fleet.segments.of_unit(unit)])
    ramps = np.array([0, fleet.ramp_up[unit], fleet.ramp_down[unit]])
    points = np.unique(kinks[:, None] + np.append(ramps, -ramps))
    return points[(points >= fleet.p_min[unit]) & (points <= fleet.p_max[unit])]
