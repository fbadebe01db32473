"""Simulated annealing on the commitment, compiled by Numba.

A move switches up to three units over a few periods. Each period that it changes is dispatched
anew, so the search sees the valve points. A set of units recurs often, and its cost is remembered.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.switching import FIRST, OFF, ON, Runs
from hdeed_opt.solvers.jit import allocating_kernel, inner, kernel
from hdeed_opt.solvers.refinement.period_kernel import Periods, can_serve, dispatch_period

LONGEST_MOVE = 12  # periods, unless it takes in a whole run
DISPATCH_WORK = 3  # for each unit; a move that is only looked at counts as 1


class Memory(NamedTuple):
    """Costs by a hash of the period and of the units that are on. A newcomer replaces the old."""

    codes: Indices  # [period, unit], at random; a hash is the XOR of those that are on
    hashes: Indices
    costs: Array


class State(NamedTuple):
    on: Flags
    period_costs: Array
    switching_costs: Array  # by unit


@kernel
def switching_cost(runs: Runs, on: Flags, unit: int) -> float:
    """Of one unit's starts and stops; infinite if a run is too short."""
    state, kind, length, cost = runs.first_state[unit], FIRST, 0, 0.0
    for period in range(len(on)):
        if on[period, unit] != (state == ON):
            if length < runs.least[kind, unit]:
                return np.inf
            ending = runs.ending_cost[state, unit]
            for tier in range(len(runs.longest)):
                if length <= runs.longest[tier, kind, unit]:
                    ending = runs.tier_costs[tier, unit]
                    break
            cost += ending
            state, kind, length = ON + OFF - state, ON + OFF - state, 0
        length += 1
    return cost


@allocating_kernel
def anneal_commitment(
    periods: Periods,
    runs: Runs,
    movable: Indices,
    worth: Array,
    memory: Memory,
    state: State,
    best: State,
    effort: int,
    temperature: float,
    rng: Generator,
) -> None:
    """Spend `effort` on moves from `state`, and keep the cheapest state seen in `best`.

    A period costs at least `worth[period, -1]` plus the `worth` of each unit that is on.
    """
    on, trial, outputs = state.on, state.on.copy(), np.empty(state.on.shape[1])
    moved, column_costs, costs = np.empty(3, np.int64), np.empty(3), np.empty(len(on))
    lead = _total(best) - _total(state)
    while effort > 0:
        effort -= 1
        count, start, stop = _propose(periods, movable, trial, moved, rng)
        allowed, change = -temperature * np.log(1 - rng.random()), 0.0
        for k in range(count):
            column_costs[k] = switching_cost(runs, trial, moved[k])
            change += column_costs[k] - state.switching_costs[moved[k]]

        # First with a floor under each period's cost, which turns most moves away cheaply.
        for period in range(start, stop if change < np.inf else start):
            costs[period] = np.nan
            if _differs(on, trial, moved[:count], period):
                costs[period] = _floor(periods, worth, period, trial[period])
                change += costs[period] - state.period_costs[period]
                if change == np.inf:
                    break
        for period in range(start, stop):
            if change < allowed and not np.isnan(costs[period]):
                cost, is_new = _recall(periods, memory, period, trial[period], outputs)
                change, costs[period] = change + cost - costs[period], cost
                effort -= is_new * DISPATCH_WORK * len(outputs)

        source, target = (trial, on) if change < allowed else (on, trial)
        for period in range(start, stop):
            for unit in moved[:count]:
                target[period, unit] = source[period, unit]
            if change < allowed and not np.isnan(costs[period]):
                state.period_costs[period] = costs[period]
        if change < allowed:
            for k in range(count):
                state.switching_costs[moved[k]] = column_costs[k]
            lead -= change
            if lead > 1e-9:
                _copy(state, best)
                lead = 0.0


@inner
def _propose(
    periods: Periods, movable: Indices, trial: Flags, moved: Indices, rng: Generator
) -> tuple[int, int, int]:
    """Change `trial`. Returns how many units are in `moved`, and the span of their changes."""
    count, last = min(1 + int(3 * rng.random()), len(movable)), len(trial)
    for place in range(count):
        drawn = place + int(rng.random() * (len(movable) - place))
        movable[place], movable[drawn] = movable[drawn], movable[place]
        moved[place] = movable[place]

    # The first unit switches over a whole run, either end of it, or a part of it.
    middle, length = int(rng.random() * last), 1 + int(LONGEST_MOVE * rng.random() ** 3)
    start, stop, was_on = middle, middle + 1, trial[middle, moved[0]]
    while start > 0 and trial[start - 1, moved[0]] == was_on:
        start -= 1
    while stop < last and trial[stop, moved[0]] == was_on:
        stop += 1
    kind = int(4 * rng.random())
    start = start if kind < 2 else max(stop - length, start) if kind == 2 else middle
    stop = stop if kind % 2 == 0 else min(start + length, stop)

    # The others mostly go the opposite way, in about the same periods.
    span_start, span_stop = start, stop
    for place in range(count):
        first, end, is_on = start, stop, not was_on
        if place:
            first = max(start + int(3 * rng.normal() * rng.random() ** 2), 0)
            end = min(stop + int(3 * rng.normal() * rng.random() ** 2), last)
            is_on = was_on if rng.random() < 0.8 else not was_on
        for period in range(first, end):
            trial[period, moved[place]] = is_on and periods.units[period, moved[place]].high >= 0
        span_start, span_stop = min(span_start, first), max(span_stop, end)
    return count, span_start, span_stop


@inner
def _differs(on: Flags, trial: Flags, units: Indices, period: int) -> bool:
    differs = False
    for unit in units:
        differs |= on[period, unit] != trial[period, unit]
    return differs


@inner
def _floor(periods: Periods, worth: Array, period: int, on: Flags) -> float:
    floor = worth[period, -1] if can_serve(periods, period, on) else np.inf
    for unit in range(len(on)):
        floor += worth[period, unit] if on[unit] else 0.0
    return floor


@inner
def _recall(
    periods: Periods, memory: Memory, period: int, on: Flags, outputs: Array
) -> tuple[float, bool]:
    """The period's cost with these units on, and whether it had to be worked out."""
    code = period + 1
    for unit in range(len(on)):
        code ^= memory.codes[period, unit] if on[unit] else 0
    place = code % len(memory.hashes)
    is_new = memory.hashes[place] != code
    if is_new:
        memory.hashes[place], memory.costs[place] = (
            code,
            dispatch_period(periods, period, on, outputs),
        )
    return memory.costs[place], is_new


@inner
def _total(state: State) -> float:
    total = 0.0
    for costs in (state.period_costs, state.switching_costs):
        for place in range(len(costs)):
            total += costs[place]
    return total


@inner
def _copy(source: State, target: State) -> None:
    for period in range(len(source.on)):
        target.period_costs[period] = source.period_costs[period]
        for unit in range(len(source.switching_costs)):
            target.on[period, unit] = source.on[period, unit]
            target.switching_costs[unit] = source.switching_costs[unit]
