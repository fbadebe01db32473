"""The dynamic programmes behind the lower bounds, compiled by Numba."""

from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.solvers.bounds.cells import Cells
from hdeed_opt.solvers.jit import inner, kernel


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


@kernel
def sliding_minimum(values: Array, runs: Indices, start: int, tails: Array, out: Array) -> None:
    """For the cells from `start` on, the least of the `values` in each one's run, in linear time.

    Both ends of the runs must never fall. `tails` is for the minima from each place to the pivot.
    """
    pivot, reached, since_pivot = 0, 0, np.inf
    for k in range(len(values)):
        low, high = runs[0, start + k] - start, runs[1, start + k] - start
        while reached < high:
            since_pivot = min(since_pivot, values[reached])
            reached += 1
        if low >= pivot:
            pivot, since_pivot, tail = high, np.inf, np.inf
            for place in range(high - 1, low - 1, -1):
                tail = min(tail, values[place])
                tails[place] = tail
        out[k] = min(tails[low], since_pivot)


@inner
def price_off(pricing: Pricing, period: int, unit: int) -> float:
    """What the prices charge a unit for giving nothing, in place of its reference output."""
    reference = pricing.reference[period, unit]
    lost = (pricing.gain[period, unit] + pricing.bend[period] * reference) * reference
    return pricing.balance[period] * lost


@kernel
def price_cells(cells: Cells, pricing: Pricing, period: int, unit: int, out: Array) -> None:
    """A lower bound on each of the unit's cells, of its objective less what the prices pay it.

    While the unit is off, its first cell stands for that.
    """
    its_cells = slice(cells.first[unit], cells.first[unit + 1])
    if not pricing.on[period, unit]:
        for k in range(its_cells.stop - its_cells.start):
            out[k] = np.inf if k else price_off(pricing, period, unit)
        return
    capacity = pricing.capacity[period, unit]
    price, for_reserve = pricing.balance[period], pricing.reserve[period]
    linear, square = price * pricing.gain[period, unit], price * pricing.bend[period]
    reference, sag = pricing.reference[period, unit], max(square, 0.0) / 4
    low, high = cells.ends[0, its_cells], cells.ends[1, its_cells]
    at_low, at_high = cells.objective[0, its_cells], cells.objective[1, its_cells]
    has_more_prices = for_reserve != 0 or pricing.emission != 0
    for k in range(len(low)):
        left, right = low[k] - reference, high[k] - reference
        first = at_low[k] + (square * left - linear) * left
        last = at_high[k] + (square * right - linear) * right
        if has_more_prices:
            cell = its_cells.start + k
            is_derated = capacity - high[k] < cells.reserve[1, cell]
            first += pricing.emission * cells.emission[0, cell]
            first -= for_reserve * (capacity - low[k] if is_derated else cells.reserve[0, cell])
            last += pricing.emission * cells.emission[1, cell]
            last -= for_reserve * (capacity - high[k] if is_derated else cells.reserve[1, cell])
        out[k] = min(first, last) - sag * (right - left) * (right - left)
    for k in range(len(low) - 1, -1, -1):
        if low[k] <= pricing.high[period, unit]:
            break
        out[k] = np.inf
    if period == 0:
        for k in range(len(low)):
            out[k] += cells.opening[its_cells.start + k]


@kernel
def cheapest_paths(
    cells: Cells, pricing: Pricing, units: Indices, table: Array, totals: Array, paths: Indices
) -> None:
    """Fill in the total and the cells of each unit's cheapest ramp-feasible path at these prices.

    `table` needs a column for each of a unit's cells, and two rows more than there are periods.
    """
    periods = len(paths)
    arrival, tails = table[periods], table[periods + 1]
    for unit in units:
        start, count = cells.first[unit], cells.first[unit + 1] - cells.first[unit]
        for period in range(periods):
            row = table[period, :count]
            price_cells(cells, pricing, period, unit, row)
            if period and pricing.is_linked[period, unit]:
                sliding_minimum(table[period - 1, :count], cells.sources, start, tails, arrival)
                for k in range(count):
                    row[k] += arrival[k]
            elif period:
                least = table[period - 1, place_of_least(table[period - 1], 0, count)]
                for k in range(count):
                    row[k] += least
        low, high = 0, count
        for period in range(periods - 1, -1, -1):
            cell = paths[period, unit] = start + place_of_least(table[period], low, high)
            low, high = 0, count
            if pricing.is_linked[period, unit]:
                low, high = cells.sources[0, cell] - start, cells.sources[1, cell] - start
        totals[unit] = table[periods - 1, paths[periods - 1, unit] - start]


@inner
def place_of_least(values: Array, start: int, stop: int) -> int:
    best = start
    for place in range(start, stop):
        best = place if values[place] < values[best] else best
    return best
