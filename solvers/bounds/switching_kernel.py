"""When a unit would be on at given prices: a dynamic programme over its starts and stops.

It keeps the minimum times, and prices a start by the time off. It leaves out the unit's ramps and
its start and stop limits, which can only lower the bound.
"""

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.switching import FIRST, OFF, ON, Runs
from hdeed_opt.solvers.bounds.cells import Cells
from hdeed_opt.solvers.bounds.path_kernel import Pricing, place_of_least, price_cells, price_off
from hdeed_opt.solvers.jit import allocating_kernel, inner


@allocating_kernel
def cheapest_commitments(
    cells: Cells, pricing: Pricing, runs: Runs, paths: Indices, on: Flags
) -> float:
    """Fill in `paths` and `on` for the units whose commitment is open, and return their total."""
    periods, total = len(paths), 0.0
    costs = np.empty((2, periods))  # of being off, and on
    for unit in range(len(pricing.is_open)):
        if pricing.is_open[unit]:
            row = np.empty(cells.first[unit + 1] - cells.first[unit])
            for period in range(periods):
                price_cells(cells, pricing, period, unit, row)
                best = place_of_least(row, 0, len(row))
                paths[period, unit] = cells.first[unit] + best
                costs[ON, period] = row[best] if pricing.on[period, unit] else np.inf
                costs[OFF, period] = price_off(pricing, period, unit)
            total += _cheapest_runs(costs, runs, unit, on)
    return total


@allocating_kernel
def _cheapest_runs(costs: Array, runs: Runs, unit: int, on: Flags) -> float:
    """Work back from the end. Each table is [state, period], for the rest of the horizon."""
    periods = costs.shape[1]
    # `fresh` is for a run that begins in the period, and `free` for one that may end at any time.
    fresh, free = np.zeros((2, periods + 1)), np.zeros((2, periods + 1))
    fresh_end, free_end = np.full((2, periods + 1), periods), np.full((2, periods + 1), periods)
    for period in range(periods - 1, -1, -1):
        for state in (OFF, ON):
            run = _cheapest_run(costs, runs, unit, state, state, period, fresh, free, free_end)
            fresh[state, period], fresh_end[state, period] = run
        for state in (OFF, ON):
            staying = costs[state, period] + free[state, period + 1]
            ending = runs.ending_cost[state, unit] + fresh[1 - state, period]
            free[state, period] = min(staying, ending)
            free_end[state, period] = period if ending < staying else free_end[state, period + 1]

    state = runs.first_state[unit]
    total, end = _cheapest_run(costs, runs, unit, FIRST, state, 0, fresh, free, free_end)
    for period in range(periods):
        if period == end:
            state = 1 - state
            end = fresh_end[state, period]
        on[period, unit] = state == ON
    return total


@inner
def _cheapest_run(
    costs: Array,
    runs: Runs,
    unit: int,
    kind: int,
    state: int,
    start: int,
    fresh: Array,
    free: Array,
    free_end: Indices,
) -> tuple[float, int]:
    """The least cost from `start` on if a run begins there, and the period after that run."""
    periods = costs.shape[1]
    earliest, so_far = min(start + runs.least[kind, unit], periods), 0.0
    for period in range(start, earliest):
        so_far += costs[state, period]
    best, end = so_far + free[state, earliest], free_end[state, earliest]
    period = earliest
    for tier in range(len(runs.longest)):
        while period < min(start + runs.longest[tier, kind, unit] + 1, periods):
            restarting = so_far + runs.tier_costs[tier, unit] + fresh[ON, period]
            if restarting < best:
                best, end = restarting, period
            so_far += costs[state, period]
            period += 1
    return best, end
