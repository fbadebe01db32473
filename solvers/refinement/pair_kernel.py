"""The refinement's move, compiled by Numba: the best joint path of two units, the rest held.

In each period one of the two takes a candidate output and the balance fixes the other's. A
dynamic programme over time then picks the cheapest sequence that both can ramp through.
"""

from typing import Any, NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.limits import TOLERANCE
from hdeed_opt.solvers.jit import inner
from hdeed_opt.solvers.kernel_data import unit_cost

NEARBY_POINTS = 16  # candidates on each side of a unit's present output
MOVING_TRIALS = 7  # those that depend on the present outputs; the rest are fixed points
MOST_STATES = 4 * NEARBY_POINTS + 16
SLACK = 1e-9  # MW by which rounding may overstep a limit


class System(NamedTuple):
    units: Any  # [period, unit] of UNIT_RECORD; its segments run from `first` up to `stop`
    segments: Any  # one SEGMENT_RECORD each
    points: Array  # [unit, k]: sorted outputs worth trying, padded with infinity
    point_costs: Array  # NaN where they are not known beforehand
    loss_b: Array  # empty without quadratic losses
    reserve: Array  # by period; empty without a requirement
    is_reserve_in_ramps: bool  # if so, a period's reserve also depends on the period before


class Workspace(NamedTuple):
    """The dynamic programme's states, [period, state]. State 0 is the present outputs."""

    first: Array
    second: Array
    cost: Array
    parent: Indices
    sizes: Indices
    least: Array
    trials: Array


def new_workspace(periods: int) -> Workspace:
    first, second, cost = np.empty((3, periods, MOST_STATES))
    parent, count = np.zeros((periods, MOST_STATES), np.int64), np.zeros(periods, np.int64)
    return Workspace(first, second, cost, parent, count, np.empty(periods), np.empty(MOST_STATES))


@inner
def can_ramp(unit: Any, before: float, after: float) -> bool:
    """`unit` is of the later period. True also if an output is NaN, which is no neighbour."""
    step = after - before
    return not ((step > unit.ramp_up + SLACK) | (-step > unit.ramp_down + SLACK))


@inner
def unit_reserve(unit: Any, is_in_ramps: bool, before: float, output: float) -> float:
    """A `before` of NaN sets no limit."""
    reserve = min(unit.capacity - output, unit.reserve_max)
    return np.fmin(reserve, before + unit.ramp_up - output) if is_in_ramps else reserve


@inner
def _reserve_needed(system: System, power: Array, pair: tuple[int, int], period: int) -> float:
    """What the pair must keep, with the others held."""
    needed, units = system.reserve[period] - SLACK, system.units[period]
    for other in range(len(units)):
        if other != pair[0] and other != pair[1]:
            before = power[period - 1, other] if period else units[other].p_initial
            needed -= unit_reserve(
                units[other], system.is_reserve_in_ramps, before, power[period, other]
            )
    return needed


@inner
def _window(unit: Any, later: Any, before: float, after: float) -> tuple[float, float]:
    """The outputs that the limits and two fixed neighbours allow."""
    low = np.fmax(unit.low, np.fmax(before - unit.ramp_down, after - later.ramp_up))
    high = np.fmin(unit.high, np.fmin(before + unit.ramp_up, after + later.ramp_down))
    return low - SLACK, high + SLACK


@inner
def _list_states(
    system: System,
    space: Workspace,
    power: Array,
    pair: tuple[int, int],
    period: int,
    span: tuple[int, int],
    tilt: float,
    shift: float,
) -> None:
    """Fill in one period's balanced outputs of the pair, with their extra cost."""
    _, segments, points, point_costs, loss_b, reserve, is_in_ramps = system
    units, later = system.units[period], system.units[min(period + 1, len(power) - 1)]
    first, second, cost, trials = space.first, space.second, space.cost, space.trials
    a, b = pair
    now_a, now_b = power[period, a], power[period, b]
    first[period, 0], second[period, 0], cost[period, 0] = now_a, now_b, 0.0
    count, least = 1, 0.0
    if units[a].high == 0 or units[b].high == 0:  # off
        space.sizes[period], space.least[period] = count, least
        return
    present = unit_cost(units[a], segments, now_a, TOLERANCE)
    present = present + unit_cost(units[b], segments, now_b, TOLERANCE) + tilt * now_a

    needed = _reserve_needed(system, power, pair, period) if len(reserve) else -np.inf
    binds_next = is_in_ramps and period + 1 == span[1] < len(power)
    needed_next = _reserve_needed(system, power, pair, period + 1) if binds_next else -np.inf

    before_a = power[period - 1, a] if period else units[a].p_initial
    before_b = power[period - 1, b] if period else units[b].p_initial
    after_a = power[period + 1, a] if period + 1 < len(power) else np.nan
    after_b = power[period + 1, b] if period + 1 < len(power) else np.nan
    # Only the neighbours outside the span are fixed.
    opens = 1.0 if period == span[0] else np.nan
    closes = 1.0 if period == span[1] - 1 else np.nan
    low_a, high_a = _window(units[a], later[a], opens * before_a, closes * after_a)
    low_b, high_b = _window(units[b], later[b], opens * before_b, closes * after_b)

    yield_a, yield_b = 1 - units[a].b0, 1 - units[b].b0
    for other in range(len(loss_b)):
        yield_a -= 2 * loss_b[a, other] * power[period, other]
        yield_b -= 2 * loss_b[b, other] * power[period, other]

    for side in range(2):
        lead, partner, now, before, after, lead_yield, partner_yield = (
            (a, b, now_a, before_a, after_a, yield_a, yield_b)
            if side == 0
            else (b, a, now_b, before_b, after_b, yield_b, yield_a)
        )
        unit = units[lead]
        trials[0], trials[1] = before + unit.ramp_up, before - unit.ramp_down
        trials[2], trials[3] = after - later[lead].ramp_up, after + later[lead].ramp_down
        trials[4], trials[5] = now + shift / (1 + 3 * side), now - shift / (1 + 3 * side)
        trials[6], tried, place = unit.cut, MOVING_TRIALS, 0
        while points[lead, place] < now:
            place += 1
        nearest = max(place - NEARBY_POINTS, 0)
        for k in range(nearest, place + NEARBY_POINTS):
            if np.isinf(points[lead, k]):
                break
            trials[tried] = points[lead, k]
            tried += 1

        for k in range(tried):
            move = trials[k] - now
            if not SLACK < abs(move) < np.inf:
                continue
            # The partner's move m solves surplus + gain m - curvature m² = 0.
            surplus, gain = lead_yield * move, partner_yield
            if len(loss_b):
                surplus -= loss_b[lead, lead] * move**2
                gain -= 2 * loss_b[lead, partner] * move
                gain = (gain + np.sqrt(gain**2 + 4 * loss_b[partner, partner] * surplus)) / 2
            if side == 0:
                out_a, out_b = trials[k], now_b - surplus / gain
            else:
                out_a, out_b = now_a - surplus / gain, trials[k]
            if not (low_a <= out_a <= high_a and low_b <= out_b <= high_b):
                continue
            if len(reserve):
                spare = unit_reserve(units[a], is_in_ramps, opens * before_a, out_a)
                if spare + unit_reserve(units[b], is_in_ramps, opens * before_b, out_b) < needed:
                    continue
            if binds_next:
                spare = unit_reserve(later[a], True, out_a, after_a)
                if spare + unit_reserve(later[b], True, out_b, after_b) < needed_next:
                    continue
            extra = point_costs[lead, nearest + k - MOVING_TRIALS] if k >= MOVING_TRIALS else np.nan
            if np.isnan(extra):
                extra = unit_cost(unit, segments, trials[k], SLACK)
            extra += unit_cost(units[partner], segments, out_a if side else out_b, SLACK)
            extra += tilt * out_a - present
            if extra < np.inf:
                first[period, count], second[period, count] = out_a, out_b
                cost[period, count] = extra
                count, least = count + 1, min(least, extra)
    space.sizes[period], space.least[period] = count, least


@inner
def improve_pair(
    system: System,
    space: Workspace,
    power: Array,
    pair: tuple[int, int],
    span: tuple[int, int],
    tilt: Array,
    shift: float,
    worthwhile: float,
) -> tuple[int, int]:
    """Move the pair to its best path over the periods in `span`, if that gains `worthwhile`.

    `tilt` is a price per period on the first unit's output, and `shift` a small move to try.
    Returns the span of periods that changed, which is empty if none did.
    """
    start, stop = span
    first, second, cost, parent, count, least, _ = space
    most_gain = 0.0
    for period in range(start, stop):
        _list_states(system, space, power, pair, period, span, tilt[period], shift)
        most_gain -= least[period]
    if most_gain <= worthwhile:
        return stop, start

    for period in range(start, stop):
        unit_a, unit_b = system.units[period, pair[0]], system.units[period, pair[1]]
        most_gain += least[period]
        is_in_ramps = system.is_reserve_in_ramps
        needed, kept = _reserve_needed(system, power, pair, period) if is_in_ramps else 0.0, 0
        for state in range(count[period]):
            out_a, out_b = first[period, state], second[period, state]
            best, best_parent = 0.0, 0
            if period > start:
                best = cost[period - 1, 0] if state == 0 else np.inf
                for earlier in range(count[period - 1]):
                    was_a, was_b = first[period - 1, earlier], second[period - 1, earlier]
                    if (
                        cost[period - 1, earlier] < best
                        and can_ramp(unit_a, was_a, out_a)
                        and can_ramp(unit_b, was_b, out_b)
                        and (
                            not is_in_ramps
                            or unit_reserve(unit_a, True, was_a, out_a)
                            + unit_reserve(unit_b, True, was_b, out_b)
                            >= needed
                        )
                    ):
                        best, best_parent = cost[period - 1, earlier], earlier
            best += cost[period, state]
            # Drop a state whose cost so far the later periods could not win back.
            if state == 0 or best < most_gain:
                first[period, kept], second[period, kept] = out_a, out_b
                cost[period, kept], parent[period, kept] = best, best_parent
                kept += 1
        count[period] = kept

    state = 0
    for last in range(count[stop - 1]):
        if cost[stop - 1, last] < cost[stop - 1, state]:
            state = last
    changed_from, changed_to = stop, start
    if cost[stop - 1, state] < -worthwhile:
        for period in range(stop - 1, start - 1, -1):
            if state != 0:
                power[period, pair[0]] = first[period, state]
                power[period, pair[1]] = second[period, state]
                changed_from, changed_to = period, max(changed_to, period + 1)
            state = parent[period, state]
    return changed_from, changed_to
