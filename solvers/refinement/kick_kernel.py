"""Local search by pair moves, compiled by Numba: descend, kick, and splice."""

import math
from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.limits import TOLERANCE
from hdeed_opt.solvers.jit import inner, kernel
from hdeed_opt.solvers.kernel_data import unit_cost
from hdeed_opt.solvers.refinement.pair_kernel import (
    SLACK,
    System,
    Workspace,
    can_ramp,
    improve_pair,
    new_workspace,
    unit_reserve,
)

GROUP_SIZE = 12  # units paired with each other at a time, which keeps the work linear in the fleet
LONGEST_KICK = 10  # periods
JUMP = 0.05  # share of a unit's range beyond which a move is more than fine tuning
MOST_WORK = 100_000  # pair-periods in one descent, which could otherwise creep on and on
REACH = 2  # periods on each side of a change that are looked at again
RANDOM_NUMBERS = 4096


class Lane(NamedTuple):
    """All that one thread writes to, besides its own part of the schedule."""

    space: Workspace
    stale: Indices  # [member, (from, to)]: the periods in which it has changed since it was paired
    tilts: Array  # [(on the first member, on the others), period]: prices on their outputs
    switched: Flags
    random_numbers: Array  # random numbers from 0 to 1, taken in turn
    used: Indices  # how many of those have been taken

    @classmethod
    def empty(cls, periods: int) -> "Lane":
        stale, switched = np.empty((GROUP_SIZE, 2), np.int64), np.empty((periods, 2), np.bool_)
        tilts, numbers = np.zeros((2, periods)), np.empty(RANDOM_NUMBERS)
        return cls(new_workspace(periods), stale, tilts, switched, numbers, np.zeros(1, np.int64))


@inner
def _next_random(lane: Lane) -> float:
    lane.used[0] += 1
    return lane.random_numbers[lane.used[0] % RANDOM_NUMBERS]


@kernel
def descend(
    system: System,
    lane: Lane,
    power: Array,
    group: Indices,
    within: tuple[int, int],
    shift: float,
    worthwhile: float,
) -> tuple[int, int, int]:
    """Improve pairs of `group` in the periods `within`, until no member is stale.

    Returns the work done, in pair-periods, and the span of all changes.
    """
    size, periods, stale = len(group), len(power), lane.stale
    work, changed_from, changed_to = 0, periods, 0
    member, idle = 0, 0
    while idle < size and work < MOST_WORK:
        start, stop = stale[member, 0], stale[member, 1]
        idle = idle + 1 if start >= stop else 0
        if start < stop:
            stale[member, 0], stale[member, 1] = periods, 0
            span = max(start - REACH, within[0]), min(stop + REACH, within[1])
            offset = int(_next_random(lane) * size)
            for turn in range(size):
                other = (offset + turn) % size
                if other == member or (stale[other, 0] <= start and stale[other, 1] >= stop):
                    continue  # that member's own turn will cover this pair
                pair = group[min(member, other)], group[max(member, other)]
                tilt = lane.tilts[min(member, other, 1)]
                step = shift * (0.5 + _next_random(lane))
                low, high = improve_pair(
                    system, lane.space, power, pair, span, tilt, step, worthwhile
                )
                work += span[1] - span[0]
                if low < high:
                    for moved in (member, other):
                        stale[moved, 0] = min(stale[moved, 0], low)
                        stale[moved, 1] = max(stale[moved, 1], high)
                    changed_from, changed_to = min(changed_from, low), max(changed_to, high)
        member = (member + 1) % size
    return work, changed_from, changed_to


@inner
def _keeps_reserve(system: System, earlier: Array, later: Array, period: int) -> bool:
    """Whether reserve within ramps is met if `later` takes over from `earlier` in this period."""
    held = 0.0
    for index in range(later.shape[1]):
        unit = system.units[period, index]
        held += unit_reserve(unit, True, earlier[period - 1, index], later[period, index])
    return held >= system.reserve[period] - SLACK


@kernel
def splice(
    system: System,
    kept: Array,
    rival: Array,
    group: Indices,
    span: tuple[int, int],
    bonus: float,
    switched: Flags,
) -> None:
    """Copy into `kept` those stretches of `rival` that are cheaper and that the ramps can join.

    The two differ only in `group` and `span`. `bonus` favours each period in which it jumps.
    """
    (start, stop), segments = span, system.segments
    on_kept, on_rival = 0.0, 0.0
    for period in range(start, stop):
        extra, jumps, can_enter, can_leave = 0.0, False, True, True
        for index in group:
            unit = system.units[period, index]
            if rival[period, index] != kept[period, index]:
                ours, theirs = kept[period, index], rival[period, index]
                theirs_cost = unit_cost(unit, segments, theirs, TOLERANCE)
                extra += theirs_cost - unit_cost(unit, segments, ours, TOLERANCE)
                jumps |= abs(theirs - ours) > JUMP * (unit.high - unit.low)
            if period > start:
                can_enter &= can_ramp(unit, kept[period - 1, index], rival[period, index])
                can_leave &= can_ramp(unit, rival[period - 1, index], kept[period, index])
        if system.is_reserve_in_ramps and period > start:
            can_enter = can_enter and _keeps_reserve(system, kept, rival, period)
            can_leave = can_leave and _keeps_reserve(system, rival, kept, period)
        leaves, enters = can_leave and on_rival < on_kept, can_enter and on_kept < on_rival
        switched[period - start, 0], switched[period - start, 1] = leaves, enters
        on_kept, on_rival = (
            on_rival if leaves else on_kept,
            (on_kept if enters else on_rival) + extra - bonus * jumps,
        )
    takes_rival = on_rival < on_kept
    for period in range(stop - 1, start - 1, -1):
        if takes_rival:
            for index in group:
                kept[period, index] = rival[period, index]
        takes_rival ^= switched[period - start, int(takes_rival)]


@kernel
def kick_repeatedly(
    system: System,
    lane: Lane,
    power: Array,
    trial: Array,
    movable: Indices,
    within: tuple[int, int],
    effort: int,
    force: float,
    temperature: float,
    worthwhile: float,
) -> None:
    """Spend `effort` pair-periods on escaping the local optimum `power`, which `trial` copies.

    A kick puts a random price on one unit for a few periods. A group of units settles to that,
    then settles again without it. What is cheaper, or nearly so at this temperature, is kept.
    """
    first, end = within
    while effort > 0:
        size = min(len(movable), 4 + int(_next_random(lane) * (GROUP_SIZE - 3)))
        for place in range(size):
            drawn = place + int(_next_random(lane) * (len(movable) - place))
            movable[place], movable[drawn] = movable[drawn], movable[place]
        length = 1 + int(LONGEST_KICK * _next_random(lane) ** 2)
        start = int(_next_random(lane) * (end - first + length - 1)) + first - length + 1
        start, stop = max(start, first), min(start + length, end)
        group, kicked = movable[:size], system.units[start, movable[0]]
        if kicked.high <= kicked.low:  # it is off
            effort -= 1
            continue
        level = (trial[start, group[0]] - kicked.low) / (kicked.high - kicked.low)
        sign = 1.0 if _next_random(lane) < level else -1.0
        tilt = sign * force * 0.1 * 30.0 ** _next_random(lane)
        shift = (kicked.high - kicked.low) * 0.1 * 0.01 ** _next_random(lane)

        low, high = start, stop
        for period in range(start, stop):
            lane.tilts[0, period] = tilt
        for _ in range(2):  # with the price, then without
            for member in range(size):
                lane.stale[member, 0], lane.stale[member, 1] = (end, 0) if member else (low, high)
            work, changed_from, changed_to = descend(
                system, lane, trial, group, within, shift, worthwhile
            )
            effort -= work
            for period in range(start, stop):
                lane.tilts[0, period] = 0.0
            if changed_from >= changed_to:
                break
            low, high = min(low, changed_from), max(high, changed_to)
        bonus = -temperature * math.log(1 - _next_random(lane))
        splice(system, power, trial, group, (low, high), bonus, lane.switched)
        for period in range(low, high):
            for index in group:
                trial[period, index] = power[period, index]
