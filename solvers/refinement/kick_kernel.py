"""Local search by pair moves, compiled by Numba: descend, kick, and splice."""

import numpy as np
from numpy.random import Generator

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.limits import TOLERANCE
from hdeed_opt.solvers.jit import kernel
from hdeed_opt.solvers.refinement.pair_kernel import (
    System,
    Workspace,
    can_ramp,
    improve_pair,
    unit_cost,
)

GROUP_SIZE = 12  # units paired with each other at a time, which keeps the work linear in the fleet
LONGEST_KICK = 10  # periods
JUMP = 0.05  # share of a unit's range beyond which a move is more than fine tuning
MOST_WORK = 100_000  # pair-periods in one descent, which could otherwise creep on and on
REACH = 2  # periods on each side of a change that are looked at again


@kernel()
def descend(
    system: System,
    space: Workspace,
    power: Array,
    group: Indices,
    stale: Indices,
    tilt: Array,
    shift: float,
    worthwhile: float,
    rng: Generator,
) -> tuple[int, int, int]:
    """Improve pairs within `group` until none gains.

    `stale` [member, (from, to)] holds the periods in which each member has changed since it was
    last paired. `tilt` prices the first member's output. Returns the work done, in pair-periods,
    and the span of all changes.
    """
    size, periods = len(group), len(power)
    no_tilt = np.zeros(periods)
    work, changed_from, changed_to = 0, periods, 0
    member, idle = 0, 0
    while idle < size and work < MOST_WORK:
        start, stop = stale[member, 0], stale[member, 1]
        idle = idle + 1 if start >= stop else 0
        if start < stop:
            stale[member, 0], stale[member, 1] = periods, 0
            span = max(start - REACH, 0), min(stop + REACH, periods)
            offset = int(rng.random() * size)
            for turn in range(size):
                other = (offset + turn) % size
                if other == member or (stale[other, 0] <= start and stale[other, 1] >= stop):
                    continue  # that member's own turn will cover this pair
                pair = group[min(member, other)], group[max(member, other)]
                prices = tilt if min(member, other) == 0 else no_tilt
                step = shift * (0.5 + rng.random())
                low, high = improve_pair(system, space, power, pair, span, prices, step, worthwhile)
                work += span[1] - span[0]
                if low < high:
                    for moved in (member, other):
                        stale[moved, 0] = min(stale[moved, 0], low)
                        stale[moved, 1] = max(stale[moved, 1], high)
                    changed_from, changed_to = min(changed_from, low), max(changed_to, high)
        member = (member + 1) % size
    return work, changed_from, changed_to


@kernel()
def splice(
    system: System,
    kept: Array,
    rival: Array,
    group: Indices,
    span: tuple[int, int],
    bonus: float,
) -> None:
    """Copy into `kept` those stretches of `rival` that are cheaper and that the ramps can join.

    The two differ only in `group` and `span`. `bonus` favours each period in which it jumps.
    """
    (start, stop), segments = span, system.segments
    switched = np.zeros((stop - start + 1, 2), np.bool_)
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


@kernel()
def kick_repeatedly(
    system: System,
    space: Workspace,
    power: Array,
    movable: Indices,
    effort: int,
    force: float,
    temperature: float,
    worthwhile: float,
    rng: Generator,
) -> None:
    """Spend `effort` pair-periods on escaping the local optimum `power`.

    A kick puts a random price on one unit for a few periods. A group of units settles to that,
    then settles again without it. What is cheaper, or nearly so at this temperature, is kept.
    """
    periods = len(power)
    trial, tilt = power.copy(), np.zeros(periods)
    while effort > 0:
        size = min(len(movable), 4 + int(rng.random() * (GROUP_SIZE - 3)))
        for place in range(size):
            drawn = place + int(rng.random() * (len(movable) - place))
            movable[place], movable[drawn] = movable[drawn], movable[place]
        length = 1 + int(LONGEST_KICK * rng.random() ** 2)
        start = int(rng.random() * (periods + length - 1)) - length + 1
        start, stop = max(start, 0), min(start + length, periods)
        group, kicked = movable[:size], system.units[start, movable[0]]
        if kicked.high <= kicked.low:  # it is off
            effort -= 1
            continue
        level = (trial[start, group[0]] - kicked.low) / (kicked.high - kicked.low)
        sign = 1.0 if rng.random() < level else -1.0
        tilt[start:stop] = sign * force * 0.1 * 30 ** rng.random()
        shift = (kicked.high - kicked.low) * 0.1 * 0.01 ** rng.random()

        stale = np.empty((size, 2), np.int64)
        low, high = start, stop
        for _ in range(2):  # with the price, then without
            stale[:, 0], stale[:, 1] = periods, 0
            stale[0, 0], stale[0, 1] = low, high
            work, changed_from, changed_to = descend(
                system, space, trial, group, stale, tilt, shift, worthwhile, rng
            )
            effort -= work
            tilt[start:stop] = 0
            if changed_from >= changed_to:
                break
            low, high = min(low, changed_from), max(high, changed_to)
        splice(system, power, trial, group, (low, high), -temperature * np.log(1 - rng.random()))
        for period in range(low, high):
            for index in group:
                trial[period, index] = power[period, index]
