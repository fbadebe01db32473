"""The fleet as plain arrays, with each unit's objective as a convex piecewise-linear curve."""

from typing import NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.curves import Curves, lower_hull
from hdeed_opt.core.dispatch_problem import objective_curves
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.switching import FIRST, OFF, ON
from hdeed_opt.core.tolerance import Leeway
from hdeed_opt.solvers.backend.matrix import Programme
from hdeed_opt.solvers.fleet.supply import Supply

CURVED_PIECES = 6  # for a unit whose curve is convex but not straight
LONGEST_TRAJECTORY = 4  # periods after a start, or before a stop


class Units(NamedTuple):
    """The first axis is the unit. Times are in periods, and costs are shares of the objective."""

    outputs: Array  # [unit, corner]: from p_min to p_max, where the last corner may be repeated
    least_value: Array  # at p_min, for one period
    slopes: Array  # [unit, piece]: between the corners
    capacity: Array  # [unit, period]
    may_be: Flags  # [(off, on), unit, period]
    was_on: Flags
    p_initial: Array  # NaN if it is not known
    ramp_up: Array
    ramp_down: Array
    after_start: Array  # [unit, k]: the most output k periods after a start; infinite if unused
    before_stop: Array  # [unit, k]: the same, k periods before its last
    least_up: Indices
    least_down: Indices
    start_costs: Array  # [unit, periods off]
    first_start_costs: Array  # [unit, period], if it has been off since before period 1
    stop_cost: Array
    reserve_max: Array
    is_reserve_in_ramps: bool

    @classmethod
    def of(cls, case: Case, leeway: float) -> Self:
        """Ramps, availability, and start and stop limits are widened by `leeway` MW."""
        fleet, switching, periods = case.fleet, case.fleet.switching, np.arange(case.period_count)
        outputs, least_value, slopes = _hulls(fleet, objective_curves(case))
        capacity = np.minimum(switching.available + leeway, outputs[:, -1]).T
        up, down = fleet.ramp_up + leeway, fleet.ramp_down + leeway
        # From p_initial it rises by its ramp at most, unless a new start could take it higher.
        from_initial = fleet.p_initial[:, None] + np.minimum(up, fleet.p_max)[:, None] * (
            periods + 1
        )
        restart = np.where(switching.can_be_off, switching.start_limit + leeway, 0.0)
        capacity = np.fmin(
            capacity, np.where(restart[:, None] <= from_initial[:, :1], from_initial, np.inf)
        )
        least, hours = switching.runs().least, case.period_hours * periods[:, None].astype(float)
        rising = _trajectory(switching.start_limit + leeway, up, outputs[:, -1], least[ON] - 1)
        left = least[ON] - np.isfinite(rising).sum(axis=1)
        falling = _trajectory(switching.stop_limit + leeway, down, outputs[:, -1], left)
        is_held = periods < least[FIRST, :, None]
        fall = np.minimum(down, np.fmax(fleet.p_max, fleet.p_initial))[:, None] * periods
        is_too_high = (fleet.p_initial - switching.stop_limit - leeway)[:, None] > fall
        was_on, may_run = switching.was_on[:, None], switching.may_run.T
        may_stop = (switching.is_committable[:, None] | ~may_run) & ~(
            was_on & (is_held | is_too_high)
        )
        may_run = may_run & (capacity >= outputs[:, :1]) & (was_on | ~is_held)
        first_hours = hours + np.where(switching.was_on, 0.0, switching.initial_hours)
        arrays = (
            outputs, least_value, slopes, capacity, np.array([may_stop, may_run]), switching.was_on,
            fleet.p_initial, up, down, rising, falling, least[ON], least[OFF],
            case.weight * switching.start_costs(hours.repeat(len(fleet), axis=1)).T,
            case.weight * switching.start_costs(first_hours).T,
            case.weight * switching.stop_cost, fleet.reserve_max,
        )  # fmt: skip
        # The kernel is compiled for one layout of memory.
        return cls._make([*(np.array(x, order="C") for x in arrays), fleet.is_reserve_in_ramps])

    def dearest_megawatt(self) -> float:
        """Roughly the most that one more MW can cost, with the start of a unit for it."""
        p_max = np.where(self.outputs[:, -1] > 0, self.outputs[:, -1], np.inf)
        running = (abs(self.least_value) + self.start_costs[:, -1]) / p_max
        return float((abs(self.slopes).max(axis=1) + running).max()) or 1.0


def _trajectory(limit: Array, ramp: Array, p_max: Array, most_periods: Indices) -> Array:
    """A start's and a stop's must not overlap in the shortest run, unless that is one period."""
    periods = np.arange(LONGEST_TRAJECTORY)
    limits = limit[:, None] + periods * np.minimum(ramp, p_max)[:, None]
    return np.where(
        (limits < p_max[:, None]) & (periods < most_periods.clip(1)[:, None]), limits, np.inf
    )


def _hulls(fleet: Fleet, curves: Curves) -> tuple[Array, Array, Array]:
    """The corners, the first value and the slopes of a convex curve at or below each unit's."""
    hulls = [_hull(fleet, curves, unit) for unit in range(len(fleet))]
    most = max(2, *(hull.shape[1] for hull in hulls))
    padded = [np.pad(hull, ((0, 0), (0, most - hull.shape[1])), "edge") for hull in hulls]
    outputs, values = np.stack(padded, axis=1)
    widths = np.diff(outputs)
    return outputs, values[:, 0], np.diff(values) / np.where(widths > 0, widths, 1.0)


def _hull(fleet: Fleet, curves: Curves, unit: int) -> Array:
    segments, cuts = np.array(fleet.segments.of_unit(unit)), fleet.kinks(unit)
    if (curves.quadratic[segments] > 0).any() or (curves.exp_scale[segments] > 0).any():
        cuts = np.union1d(cuts, np.linspace(cuts[0], cuts[-1], CURVED_PIECES + 1))
    cuts = np.append(cuts, cuts[-1])  # so that a single output is a piece too
    low, high = fleet.segments.low[segments, None], fleet.segments.high[segments, None]
    ends = np.clip(np.array([cuts[:-1], cuts[1:]])[:, None], low, high).reshape(2, -1)
    values = curves[segments.repeat(len(cuts) - 1)].line_below(ends).ravel()
    order = np.lexsort([values, ends.ravel()])
    corners, heights = lower_hull(ends.ravel()[order], values[order])
    if corners[-1] < cuts[-1]:  # the hull drops a corner that is very near another
        corners, heights = np.append(corners, cuts[-1]), np.append(heights, values[order][-1])
        corners, heights = (np.delete(x, -2) if len(x) > 2 else x for x in (corners, heights))
    excess = (np.interp(ends.ravel(), corners, heights) - values).max()
    return np.array([corners, heights - max(excess, 0.0)])


class Ramps(NamedTuple):
    """C9 on the output above p_min, as arrays [unit, period]. A rise may include the reserve.

    rise <= up (on - start) + first start
    fall <= down (on - start) + last stop

    Period 1 counts both from p_min, so its `up` and `down` take in p_initial.
    """

    up: Array
    down: Array
    first: Array
    last: Array
    may_bind: Flags  # [(rise, fall), unit, period]

    @classmethod
    def of(cls, units: Units) -> Self:
        p_min, is_first = units.outputs[:, :1], np.arange(units.capacity.shape[1]) == 0
        span = units.outputs[:, -1:] - p_min + 0 * is_first
        initial = np.where(is_first, units.p_initial[:, None] - p_min, 0.0)
        up = np.fmin(units.ramp_up[:, None] + initial, span)
        down = np.fmin(units.ramp_down[:, None] - initial, span)
        first = np.minimum(units.after_start[:, :1] - p_min, span)
        last = np.minimum(units.before_stop[:, :1] - p_min, span) * ~is_first
        return cls(up, down, first, last, np.array([up < span, down < span * ~is_first]))


class System(NamedTuple):
    """The units, the rest of the supply, and what they must meet together in each period."""

    units: Units
    supply: Programme
    supplied: Indices  # its columns for the supply by period
    usual_supply: Array  # a guess at that
    load: Array  # [(least, most), period]
    reserve: Array

    @classmethod
    def of(cls, case: Case, supply: Supply, leeway: Leeway | None = None) -> Self:
        """With a `leeway`, every schedule that the checker accepts fits it."""
        room = leeway.balance + supply.megawatts_left_out if leeway else 0.0
        return cls(
            Units.of(case, leeway.ramp if leeway else 0.0),
            supply.widened if leeway else supply.programme,
            supply.supplied,
            case.plan.supply if case.plan else case.available.sum(axis=1),
            np.array([case.load - room, case.load + room]),
            case.reserve_required - (leeway.reserve if leeway else 0.0),
        )
