"""A quick dispatch of one period for a given set of units, compiled by Numba.

At a valve-point optimum, all units but one sit on a valve point or a limit. So choose a point for
each unit, and let one unit make up the rest. A price makes the first choice; the other choices
tried are those that cost little more at that price and leave less to make up.
"""

from typing import Any, NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.solvers.jit import allocating_kernel, inner, kernel
from hdeed_opt.solvers.kernel_data import unit_cost
from hdeed_opt.solvers.refinement.pair_kernel import SLACK

BINS = 1024  # of the supply still missing; each keeps its cheapest choice
MOST_CHOICES = 1500
HALVINGS = 16


class Periods(NamedTuple):
    """The periods, each on its own: no ramps, and losses that are linear."""

    units: Any  # [period, unit] of UNIT_RECORD, for when the unit is on
    segments: Any
    points: Array  # [period, unit, k]: outputs in rising order
    costs: Array  # at those points
    gain: Array  # [period, unit]: supply for each MW of output
    demand: Array
    reserve: Array
    price_range: tuple[float, float]
    widest_step: float  # MW between two points
    ripple_slope: float  # about the least that it costs to be 1 MW off a point


@inner
def can_serve(periods: Periods, period: int, on: Flags) -> bool:
    least, most, spare = 0.0, 0.0, 0.0
    for index in range(len(on)):
        if on[index]:
            unit, gain = periods.units[period, index], periods.gain[period, index]
            least += gain * unit.low
            most += gain * unit.capacity
            spare += min(unit.capacity - unit.low, unit.reserve_max)
    demand, reserve = periods.demand[period], periods.reserve[period] - SLACK
    return least <= demand + SLACK and most >= demand + reserve and spare >= reserve


@kernel
def clearing_price(periods: Periods, period: int, on: Flags, chosen: Any) -> float:
    """The price at which the units' cheapest points, left in `chosen`, about meet the demand."""
    low, high = periods.price_range
    for _ in range(HALVINGS):
        price, supply = (low + high) / 2, 0.0
        for unit in range(len(on)):
            if on[unit]:
                points, costs = periods.points[period, unit], periods.costs[period, unit]
                paid, best = price * periods.gain[period, unit], 0
                for k in range(1, len(points)):
                    if costs[k] - paid * points[k] < costs[best] - paid * points[best]:
                        best = k
                chosen[unit] = best
                supply += periods.gain[period, unit] * points[best]
        low, high = (price, high) if supply < periods.demand[period] else (low, price)
    return price


@allocating_kernel
def dispatch_period(periods: Periods, period: int, on: Flags, outputs: Array) -> float:
    """Fill in `outputs`, and return their objective; infinite if no way to balance was found."""
    points, costs, gain = periods.points[period], periods.costs[period], periods.gain[period]
    first, trial = np.zeros(len(on), np.int64), np.empty(len(on), np.int64)
    price = clearing_price(periods, period, on, first)

    # Choice k is choice `parent[k]` with one more unit moved to another point.
    missing, extra = np.empty(MOST_CHOICES), np.empty(MOST_CHOICES)
    parent, moved, point = np.empty((3, MOST_CHOICES), np.int64)
    missing[0], extra[0], count = periods.demand[period], 0.0, 1
    at_price = price * missing[0]
    for unit in range(len(on)):
        if on[unit]:
            supply = gain[unit] * points[unit, first[unit]]
            missing[0] -= supply
            at_price += costs[unit, first[unit]] - price * supply
    best = _make_up(periods, period, on, first, missing[0], np.inf, outputs)

    least_extra, per_bin = np.full(BINS, np.inf), BINS / (6 * periods.widest_step)
    for unit in range(len(on)):
        known = count
        for k in range(points.shape[1] if on[unit] else 0):
            step = gain[unit] * (points[unit, k] - points[unit, first[unit]])
            regret = costs[unit, k] - costs[unit, first[unit]] - price * step
            for old in range(known if step != 0 and at_price + regret < best else 0):
                rest, total = missing[old] - step, extra[old] + regret
                place = int(rest * per_bin + BINS / 2)
                if not (0 <= place < BINS and total < min(least_extra[place], best - at_price)):
                    continue
                if count == MOST_CHOICES:
                    return best
                missing[count], extra[count], least_extra[place] = rest, total, total
                parent[count], moved[count], point[count] = old, unit, k
                if at_price + total + periods.ripple_slope * abs(rest) < best:
                    for other in range(len(on)):
                        trial[other] = first[other]
                    choice = count
                    while choice:
                        trial[moved[choice]], choice = point[choice], parent[choice]
                    best = _make_up(periods, period, on, trial, rest, best, outputs)
                count += 1
    return best


@inner
def _make_up(
    periods: Periods,
    period: int,
    on: Flags,
    chosen: Any,
    missing: float,
    best: float,
    outputs: Array,
) -> float:
    """Let one unit supply what is `missing`. If that beats `best`, keep it in `outputs`."""
    points, costs, gain = periods.points[period], periods.costs[period], periods.gain[period]
    total, least, slack = 0.0, np.inf, 0
    for unit in range(len(on)):
        if on[unit]:
            total += costs[unit, chosen[unit]]
            record = periods.units[period, unit]
            output = points[unit, chosen[unit]] + missing / gain[unit]
            if output <= record.high + SLACK:
                rise = (
                    unit_cost(record, periods.segments, output, SLACK) - costs[unit, chosen[unit]]
                )
                least, slack = (rise, unit) if rise < least else (least, slack)
    if not total + least < best:
        return best
    for unit in range(len(on)):
        outputs[unit] = points[unit, chosen[unit]] if on[unit] else 0.0
    outputs[slack] += missing / gain[slack]
    return total + least
