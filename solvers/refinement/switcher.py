"""Look for a better commitment, with the valve points in view.

The search takes each period on its own, so it is blind to ramps and to start and stop limits. What
it finds is only a suggestion, which must still be made feasible and refined.
"""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.dispatch_problem import DispatchProblem, usable_ranges
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.solvers.kernel_data import pack_segments, pack_units
from hdeed_opt.solvers.refinement.period_kernel import Periods, clearing_price, dispatch_period
from hdeed_opt.solvers.refinement.switch_kernel import (
    Memory,
    State,
    anneal_commitment,
    switching_cost,
)

BATCH = 50_000  # moves between two looks at the clock
REMEMBERED = 2**19
SMOOTH_POINTS, MOST_POINTS = 6, 24  # for each unit
HOTTEST = (0.5, 3.0)  # each cycle starts between these multiples of the mean valve ripple
SMOOTH_RIPPLE = 0.01  # stands in for that, as a share of a unit's objective


class Switcher:
    """Starts from a feasible schedule, and minimises `curves` plus the cost of switching."""

    def __init__(
        self, problem: DispatchProblem, power: Array, curves: Curves, rng: np.random.Generator
    ) -> None:
        fleet, on = problem.fleet, np.array(problem.envelope.on, order="C")
        self._periods, self._rng = _periods(problem, power, curves), rng
        self._runs = fleet.switching.runs(problem.case.weight)
        self._movable = np.flatnonzero(fleet.switching.is_committable)
        self._worth = _worth(self._periods, on)
        codes = rng.integers(2**62, size=on.shape)
        self._memory = Memory(codes, np.zeros(REMEMBERED, np.int64), np.zeros(REMEMBERED))
        values = problem.envelope.while_on(fleet.segments.values(curves, power))
        ripple = float(curves.amplitude[fleet.segments.distinct].mean())
        self._ripple = ripple or SMOOTH_RIPPLE * float(abs(values).mean())
        quick = self._dispatch(on)[0]
        switching = [switching_cost(self._runs, on, unit) for unit in range(len(fleet))]
        # The quick dispatch may miss a balance that the schedule has.
        self._best = State(
            on, np.where(np.isinf(quick), values.sum(axis=1), quick), np.array(switching)
        )

    def anneal(self, effort: float) -> Iterator[None]:
        """One cycle from hot to cold, from the best commitment so far."""
        state, batches = deepcopy(self._best), max(round(effort / BATCH), 8)
        hottest = self._ripple * np.exp(self._rng.uniform(*np.log(HOTTEST)))
        for batch in range(1, batches + 1):
            anneal_commitment(
                self._periods, self._runs, self._movable, self._worth, self._memory, state,
                self._best, int(effort / batches), hottest * (1 - batch / batches),
                self._rng,
            )  # fmt: skip
            yield

    def suggestion(self) -> tuple[Flags, Array]:
        """The best commitment so far, and rough outputs for it."""
        return self._best.on.copy(), self._dispatch(self._best.on)[1]

    def _dispatch(self, on: Flags) -> tuple[Array, Array]:
        power = np.zeros(on.shape)
        costs = [dispatch_period(self._periods, k, on[k], power[k]) for k in range(len(on))]
        return np.array(costs), power


def _periods(problem: DispatchProblem, power: Array, curves: Curves) -> Periods:
    fleet, widest = problem.fleet, problem.case.envelope(None)
    units = pack_units(fleet, widest)
    # A unit that cannot run gets a limit below zero.
    units["high"] = np.where(widest.on & (widest.capacity >= fleet.p_min), widest.capacity, -1.0)
    by_unit = [_points(fleet, unit, curves) for unit in range(len(fleet))]
    table = np.array(
        [np.pad(row, (0, max(map(len, by_unit)) - len(row)), "edge") for row in by_unit]
    )
    points = np.minimum(table.T[:, None], np.maximum(widest.capacity, fleet.p_min))
    costs = fleet.segments.values(curves, points)
    costs[fleet.segments.distance(points) > 0] = np.inf
    slopes = curves.convex_part().slope(np.array([fleet.segments.low, fleet.segments.high]))
    ripple_slopes, gain = curves.amplitude * curves.frequency, 1 - fleet.losses.marginal(power)
    margin = ripple_slopes.max() + 0.3 * abs(slopes).max()
    return Periods(
        units,
        pack_segments(usable_ranges(problem.case), curves),
        points=np.ascontiguousarray(points.transpose(1, 2, 0)),
        costs=np.ascontiguousarray(costs.transpose(1, 2, 0)),
        gain=np.ascontiguousarray(gain),
        demand=(gain * power).sum(axis=1),
        reserve=problem.reserve.copy(),
        price_range=(float(slopes.min() - margin), float(slopes.max() + margin)),
        widest_step=float(np.diff(table).max(initial=1e-6)),
        ripple_slope=float(ripple_slopes.min()) / 2,
    )


def _points(fleet: Fleet, unit: int, curves: Curves) -> Array:
    """The unit's kinks; and on a smooth curve, some outputs between them."""
    points = fleet.kinks(unit)
    if not curves.amplitude[fleet.segments.of_unit(unit)].any():
        points = np.union1d(points, np.linspace(points[0], points[-1], SMOOTH_POINTS))
    return points[np.unique(np.linspace(0, len(points) - 1, MOST_POINTS).round().astype(int))]


def _worth(periods: Periods, on: Flags) -> Array:
    """At each period's price, the least that each unit costs while on; then the demand's value."""
    chosen = np.zeros(on.shape[1], np.int64)
    prices = np.array([clearing_price(periods, k, on[k], chosen) for k in range(len(on))])
    paid = (prices[:, None] * periods.gain)[..., None] * periods.points
    return np.column_stack([(periods.costs - paid).min(axis=2), prices * periods.demand])
