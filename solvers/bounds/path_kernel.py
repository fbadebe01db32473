"""The dynamic programmes behind the lower bounds, compiled by Numba."""

from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.solvers.bounds.cells import Cells
from hdeed_opt.solvers.jit import kernel


class Pricing(NamedTuple):
    """Prices on the shared rules. Moving d from `reference` adds gain d - bend d² of supply."""

    balance: Array  # by period
    reserve: Array  # by period
    emission: float
    reference: Array  # [period, unit]
    gain: Array  # [period, unit]
    bend: Array  # by period
    is_open: Flags  # by unit: whether the bound must hold for any commitment of it
    on: Flags  # [period, unit], as are the rest; for an open unit, whether it may be on
    high: Array
    capacity: Array  # infinite unless the unit is derated
    is_linked: Flags  # to the period before, by the ramp limits


@kernel()
def sliding_minimum(values: Array, runs: Indices, start: int, stop: int, out: Array) -> None:
    """out[k] = min(values[runs[0, k]:runs[1, k]]) in linear time; both ends must never fall."""
    tails = np.empty(stop - start)  # minima from each place up to the pivot
    pivot, reached, since_pivot = start, start, np.inf
    for k in range(start, stop):
        low, high = runs[0, k], runs[1, k]
        while reached < high:
            since_pivot = min(since_pivot, values[reached])
            reached += 1
        if low >= pivot:
            pivot, since_pivot, tail = high, np.inf, np.inf
            for place in range(high - 1, low - 1, -1):
                tail = min(tail, values[place])
                tails[place - start] = tail
        out[k] = min(tails[low - start], since_pivot)


@kernel(inline="always")
def price_off(pricing: Pricing, period: int, unit: int) -> float:
    """What the prices charge a unit for giving nothing, in place of its reference output."""
    reference = pricing.reference[period, unit]
    lost = (pricing.gain[period, unit] + pricing.bend[period] * reference) * reference
    return pricing.balance[period] * lost


@kernel()
def price_cells(cells: Cells, pricing: Pricing, period: int, unit: int, out: Array) -> None:
    """A lower bound on each of the unit's cells, of its objective less what the prices pay it.

    While the unit is off, its first cell stands for that.
    """
    own = slice(cells.first[unit], cells.first[unit + 1])
    if not pricing.on[period, unit]:
        for k in range(own.stop - own.start):
            out[k] = np.inf if k else price_off(pricing, period, unit)
        return
    capacity = pricing.capacity[period, unit]
    price, for_reserve = pricing.balance[period], pricing.reserve[period]
    linear, square = price * pricing.gain[period, unit], price * pricing.bend[period]
    reference, sag = pricing.reference[period, unit], max(square, 0.0) / 4
    low, high = cells.ends[0, own], cells.ends[1, own]
    at_low, at_high = cells.objective[0, own], cells.objective[1, own]
    if for_reserve != 0 or pricing.emission != 0:
        at_low, at_high = at_low.copy(), at_high.copy()
        for k in range(len(low)):
            cell = own.start + k
            is_derated = capacity - high[k] < cells.reserve[1, cell]
            at_low[k] += pricing.emission * cells.emission[0, cell]
            at_low[k] -= for_reserve * (capacity - low[k] if is_derated else cells.reserve[0, cell])
            at_high[k] += pricing.emission * cells.emission[1, cell]
            at_high[k] -= for_reserve * (
                capacity - high[k] if is_derated else cells.reserve[1, cell]
            )
    for k in range(len(low)):
        left, right = low[k] - reference, high[k] - reference
        out[k] = min(
            at_low[k] + (square * left - linear) * left,
            at_high[k] + (square * right - linear) * right,
        ) - sag * (right - left) * (right - left)
    for k in range(len(low) - 1, -1, -1):
        if low[k] <= pricing.high[period, unit]:
            break
        out[k] = np.inf
    if period == 0:
        for k in range(len(low)):
            out[k] += cells.opening[own.start + k]


@kernel()
def cheapest_paths(cells: Cells, pricing: Pricing) -> tuple[float, Indices]:
    """Each unit's cheapest ramp-feasible path at these prices: their total, and their cells.

    Units whose commitment is open are left to `cheapest_commitments`.
    """
    periods, units = pricing.reference.shape
    paths = np.empty((periods, units), np.int64)
    total = 0.0
    for unit in range(units):
        if pricing.is_open[unit]:
            continue
        start, count = cells.first[unit], cells.first[unit + 1] - cells.first[unit]
        sources, anywhere = np.empty((2, count), np.int64), np.empty((2, count), np.int64)
        for k in range(count):
            anywhere[0, k], anywhere[1, k] = 0, count
            sources[0, k] = cells.sources[0, start + k] - start
            sources[1, k] = cells.sources[1, start + k] - start
        cost, arrival = np.empty((periods, count)), np.empty(count)
        for period in range(periods):
            row = cost[period]
            price_cells(cells, pricing, period, unit, row)
            if period:
                runs = sources if pricing.is_linked[period, unit] else anywhere
                sliding_minimum(cost[period - 1], runs, 0, count, arrival)
                for k in range(count):
                    row[k] += arrival[k]
        low, high = 0, count
        for period in range(periods - 1, -1, -1):
            best = low
            for k in range(low, high):
                if cost[period, k] < cost[period, best]:
                    best = k
            if period == periods - 1:
                total += cost[period, best]
            paths[period, unit] = start + best
            runs = sources if pricing.is_linked[period, unit] else anywhere
            low, high = runs[0, best], runs[1, best]
    return total, paths
