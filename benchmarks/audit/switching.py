"""Switch drawn units off here and there, and give them rules that only just allow it."""

from itertools import groupby

import numpy as np

from benchmarks.audit.dice import Dice, Record
from hdeed_opt.core.arrays import Array, Flags

# A unit, its segments, and its outputs.
DrawnUnit = tuple[Record, list[Record], Array]


def draw_switching(dice: Dice, drawn: list[DrawnUnit], hours: float) -> tuple[Flags, Array]:
    """Change `drawn`. Returns the commitment, and the availability, infinite where not given."""
    families = [[unit] for unit in range(len(drawn))]
    if dice.chance(0.3):  # copies, which a MILP may count as one
        unit, rows, outputs = drawn[0]
        unit |= {"ramp_up": None, "ramp_down": None, "p_initial": None, "valve_amplitude": None}
        for _ in range(dice.pick(1, 2)):
            families[0].append(len(drawn))
            drawn.append((unit, rows, dice.rng.permutation(outputs)))

    shape = len(drawn[0][2]), len(drawn)
    on, available = np.ones(shape, bool), np.full(shape, np.inf)
    for family in families:
        unit, is_committable = drawn[family[0]][0], dice.chance(0.7)
        if is_committable or dice.chance(0.5):
            on[:, family] = dice.rng.random((shape[0], len(family))) < 0.65
        if not is_committable:
            on[:, family] = on[:, family].any(axis=1, keepdims=True)
        power = np.column_stack([drawn[member][2] for member in family]) * on[:, family]
        if not (is_committable and dice.chance(0.7)):
            is_out = ~on[:, family].any(axis=1) & (not is_committable or dice.chance(0.5))
            caps = [max(own + dice.room(100), 0.01) for own in power.max(axis=1)]
            available[:, family] = np.where(is_out, 0.0, dice.rounded(caps))[:, None]
        if is_committable or dice.chance(0.5):
            unit |= draw_times(dice, unit, on[:, family], hours) | {"committable": is_committable}
            if len(family) == 1:
                unit |= _draw_limits(dice, unit, on[:, family[0]], power[:, 0])
    drawn[:] = [(unit, rows, own * on[:, k]) for k, (unit, rows, own) in enumerate(drawn)]
    return on, available


def draw_times(dice: Dice, unit: Record, on: Flags, hours: float) -> Record:
    was_on, initial = dice.chance(0.6), hours * dice.pick(0.5, 1, 2, 5)
    ended = {True: [4 * hours], False: [4 * hours]}  # the lengths of the runs that come to an end
    for column in on.T:
        runs = [(state, hours * len(list(own))) for state, own in groupby([was_on, *column])]
        runs[0] = was_on, runs[0][1] - hours + initial
        for state, length in runs[:-1]:
            ended[state].append(length)
    hot = dice.pick(0.0, dice.between(0, 800))
    return {
        "initial_hours": initial if was_on else -initial,
        "p_initial": unit.get("p_initial") if was_on else None,
        "min_up_hours": max(min(ended[True]) - dice.room(2 * hours), 0.0),
        "min_down_hours": max(min(ended[False]) - dice.room(2 * hours), 0.0),
        "hot_start_cost": hot,
        "cold_start_cost": hot + dice.pick(0.0, dice.between(0, 800)),
        "cold_start_hours": hours * dice.pick(0, 0.5, 1, 2),
        "stop_cost": dice.pick(0.0, dice.between(0, 300)),
    }


def _draw_limits(dice: Dice, unit: Record, on: Flags, power: Array) -> Record:
    was_on = np.append(unit["initial_hours"] > 0, on[:-1])
    before = np.append(unit["p_initial"] or 0.0, power[:-1])
    needed = {"start_limit": power[on & ~was_on], "stop_limit": before[was_on & ~on]}
    return {
        name: max(dice.rounded(own.max(initial=unit["p_min"]) + dice.room(40)), unit["p_min"])
        for name, own in needed.items()
        if dice.chance(0.5)
    }
