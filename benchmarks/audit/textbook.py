"""Draw cases as a textbook has them: round numbers, with loads that fall exactly on limits."""

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.audit.cases import Drawn, draw_prices
from benchmarks.audit.dice import Dice, Record, RoundDice
from benchmarks.audit.plans import draw_grid, draw_plan
from benchmarks.audit.switching import DrawnUnit, draw_switching, draw_times
from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.core.errors import held_notes

PEAKER = {"p_min": 0.0, "cost_linear": 80.0, "p_initial": None, "ramp_up": None, "ramp_down": None}


def draw_round_case(seed: int) -> Drawn:
    dice = RoundDice(np.random.default_rng([seed, 4]))
    periods, hours = dice.pick(1, 2, 2, 3, 4), dice.pick(1.0, 1.0, 0.5, 2.0)
    is_curved = dice.chance(0.4)
    drawn = [_draw_unit(dice, periods, hours, is_curved) for _ in range(dice.pick(1, 2, 2, 3))]
    if dice.chance(0.5):  # or else most periods could serve no more
        drawn.append((drawn[0][0] | PEAKER, [], np.zeros(periods)))
    shape = periods, len(drawn)
    on, available = np.ones(shape, bool), np.full(shape, np.inf)
    if dice.chance(0.3):
        on, available = draw_switching(dice, drawn, hours)
    return _case_around(dice, drawn, on, available, hours, plan_chance=0.4)


def draw_identical_units(seed: int) -> Drawn:
    """They take turns to rest between two peaks, which can keep their starts hot."""
    dice = RoundDice(np.random.default_rng([seed, 5]))
    size, periods = dice.pick(2, 2, 3), dice.pick(4, 6, 8)
    unit = _draw_unit(dice, periods, 1.0, dice.chance(0.3))[0]
    unit |= {"p_min": 60.0, "p_max": 100.0, "ramp_up": None, "ramp_down": None, "p_initial": None}
    on = np.ones((periods, size), bool)
    resting = np.sort(dice.rng.integers(size, size=periods - 2))
    on[np.arange(1, periods - 1), resting] = False
    unit |= draw_times(dice, unit, on, 1.0) | {"committable": True}
    drawn = [(unit, [], dice.several(60, 100, periods) * own) for own in on.T]
    return _case_around(dice, drawn, on, np.full(on.shape, np.inf), 1.0, plan_chance=0.1)


def _draw_unit(dice: Dice, periods: int, hours: float, is_curved: bool) -> DrawnUnit:
    low = dice.pick(0.0, 0.0, 20.0, 50.0)
    high = low + dice.pick(50, 100)
    unit: Record = {
        "p_min": low,
        "p_max": high,
        "cost_quadratic": is_curved * dice.pick(0.0, 0.01, 0.05, 0.1),
        "cost_linear": dice.between(10, 60),
        "cost_constant": dice.pick(0.0, 100.0),
        "emission_linear": dice.pick(0.0, 0.5, 1.0),
    }
    # The first is the output before period 1.
    outputs = np.array([dice.pick(low, high, dice.between(low, high)) for _ in range(periods + 1)])
    unit["p_initial"] = outputs[0] if dice.chance(0.3) else None
    steps = np.diff(outputs[unit["p_initial"] is None :]) / hours
    is_limited = dice.chance(0.5)
    for name, sign in (("ramp_up", 1), ("ramp_down", -1)):
        unit[name] = (sign * steps).max(initial=10.0) + dice.room(30) if is_limited else None
    return unit, [], outputs[1:]


def _case_around(
    dice: Dice,
    drawn: list[DrawnUnit],
    on: Flags,
    available: Array,
    hours: float,
    plan_chance: float,
) -> Drawn:
    units = pd.DataFrame([unit | {"name": f"G{k + 1}"} for k, (unit, _, _) in enumerate(drawn)])
    power = np.column_stack([outputs for _, _, outputs in drawn])
    settings: Record = {"period_hours": hours, "weight": dice.pick(1, 1, 1, 1, 0.5)}
    series: Record = {}
    schedule: Record = {}
    for name, outputs, states, caps in zip(units.name, power.T, on.T, available.T, strict=True):
        schedule |= {name: outputs, f"{name}_on": states}
        series |= {f"{name}_available": caps} if np.isfinite(caps).all() else {}
    load = power.sum(axis=1)
    if dice.chance(plan_chance):
        load += draw_plan(dice, dice, load, settings, series, schedule)
        settings["renewables"][0]["cost"] = dice.pick(0, 0, 10, 50)
    elif dice.chance(plan_chance / 2):
        load += draw_grid(dice, load, settings, series, schedule)
    if "grid" in settings:
        series["export_price"] = series["import_price"] - dice.pick(0, 10)
    load = series["load"] = np.maximum(load + draw_prices(dice, len(load), settings, schedule), 0)
    if dice.chance(0.3):
        headroom = np.minimum(units.p_max.to_numpy(), available) - power
        spare = (on * np.fmin(headroom, units.ramp_up.to_numpy(float))).sum(axis=1)
        if 0 < (share := (spare / np.maximum(load, 1)).min()) < 1:
            settings["reserve"] = {"share": dice.pick(share, np.floor(20 * share) / 20)}
        else:
            settings["reserve"], series["reserve"] = {}, np.maximum(spare - dice.room(20), 0)
    table = pd.DataFrame(schedule)
    with held_notes():
        case = hd.Case(units, pd.DataFrame(series), **settings)
        if case.has_emission and dice.chance(0.25):
            case = case.replace(emission_cap=hd.check(case, table).emission + dice.room(20))
    return Drawn(case, table, dice.decimals)
