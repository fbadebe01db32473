"""Draw a schedule first, then a case that only just admits it, then round the case's inputs.

Rounding may leave the schedule feasible, feasible only within the tolerance, or infeasible.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.audit.dice import Dice, Record
from benchmarks.audit.plans import draw_plan
from benchmarks.audit.plants import as_plant_table
from benchmarks.audit.rules import Rule
from benchmarks.audit.scaling import UNSCALED, Scale
from benchmarks.audit.switching import DrawnUnit, draw_switching
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import held_notes
from hdeed_opt.core.validation.completion import COST_TERMS


@dataclass(frozen=True)
class Drawn:
    """`scale` says how the case differs from the one in dollars and MW that was drawn."""

    case: hd.Case
    schedule: pd.DataFrame
    decimals: int
    rules: tuple[Rule, ...] = ()
    scale: Scale = UNSCALED

    @cached_property
    def unscaled_case(self) -> hd.Case:
        return self.scale.inverse.case(self.case)


def draw_case(seed: int, is_plain: bool = False, is_large: bool = False) -> Drawn:
    """The options that a plain case lacks have dice of their own, so the rest stays the same."""
    dice = Dice(np.random.default_rng(seed))
    size, periods = dice.pick(1, 2, 2, 3, 3, 4), dice.pick(1, 2, 3, 4)
    if is_large:
        size, periods = dice.pick(3, 4, 5, 6), dice.pick(3, 4, 5, 6)
    hours = dice.pick(1.0, 1.0, 0.25, 2.0)
    settings: Record = {"period_hours": hours, "weight": dice.pick(1, 1, 1, 0.5, 0)}
    has_cap, has_valves = dice.chance(0.3), dice.chance(0.6)
    has_segments = dice.chance(0.35)
    draw_curves = partial(_draw_curves, dice, has_valves, has_cap)
    drawn = [_draw_unit(dice, periods, hours, draw_curves, has_segments) for _ in range(size)]
    on, available = np.ones((periods, size), bool), np.full((periods, size), np.inf)
    if not is_plain and (own_dice := Dice(np.random.default_rng([seed, 1]))).chance(0.5):
        on, available = draw_switching(own_dice, drawn, hours)
    units = pd.DataFrame([unit | {"name": f"G{k + 1}"} for k, (unit, _, _) in enumerate(drawn)])
    segments = [row | {"unit": f"G{k + 1}"} for k, (_, rows, _) in enumerate(drawn) for row in rows]
    settings["segments"] = pd.DataFrame(segments) if segments else None
    power = np.column_stack([outputs for _, _, outputs in drawn])
    schedule, series = dict(zip(units.name, power.T, strict=True)), {}
    for name, states, caps in zip(units.name, on.T, available.T, strict=True):
        schedule[f"{name}_on"] = states
        series |= {f"{name}_available": caps} if np.isfinite(caps).all() else {}

    load = power.sum(axis=1) - _draw_losses(dice, power, settings)
    has_plan = dice.chance(0.4)
    extras = None if is_plain else Dice(np.random.default_rng([seed, 2]))
    has_units = not (has_plan and extras and extras.chance(0.1))
    if not has_units:
        settings = {name: settings[name] for name in ("period_hours", "weight")}
        load, schedule, series = np.zeros(periods), {}, {}
    if has_plan:
        load += draw_plan(dice, extras, load, settings, series, schedule)
    if extras:
        load += draw_prices(extras, periods, settings, schedule)
    if has_units and dice.chance(0.3):
        reach = units.ramp_up.astype(float).fillna(np.inf).to_numpy()
        headroom = np.minimum(units.p_max.to_numpy(), available) - power
        spare = (on * np.minimum(headroom, reach)).sum(axis=1)
        series["reserve"] = np.maximum(spare - [dice.room(20) for _ in spare], 0)
        settings["reserve"] = {}
    series["load"] = np.maximum(load, 0)
    rounded = pd.DataFrame({name: dice.rounded(own) for name, own in series.items()})
    table = pd.DataFrame(schedule)
    if has_units and not is_plain:
        own_dice = Dice(np.random.default_rng([seed, 3]))
        units, rounded, table = as_plant_table(own_dice, units, rounded, table, settings)
    with held_notes():  # of the unit that is out of service
        case = hd.Case(units if has_units else None, rounded, **settings)
    if has_cap:
        cap = hd.check(case, table).emission + dice.room(10)
        case = case.replace(emission_cap=dice.rounded(cap))
    return Drawn(case, table, dice.decimals)


def _draw_curves(dice: Dice, has_valves: bool, has_cap: bool) -> Record:
    is_falling = dice.chance(0.1)
    unit: Record = {
        "cost_quadratic": dice.pick(0.0, dice.between(0, 0.05), dice.between(-0.01, 0.05)),
        "cost_linear": dice.between(-20, 0) if is_falling else dice.between(5, 50),
        "cost_constant": dice.between(0, 200),
    }
    if dice.chance(0.85):
        unit["emission_linear"] = dice.between(-0.5, 2)
        unit["emission_quadratic"] = dice.pick(0.0, dice.between(0 if has_cap else -0.002, 0.01))
        unit["emission_exp_scale"] = dice.pick(0.0, dice.between(0, 1))
        unit["emission_exp_rate"] = dice.between(-0.01, 0.02)
    if has_valves and dice.chance(0.8):
        unit["valve_amplitude"] = dice.between(10, 200)
        unit["valve_frequency"] = dice.between(0.03, 0.1)
    return unit


def _draw_segments(dice: Dice, bands: Array, draw_curves: Callable[[], Record]) -> list[Record]:
    """Curves that jump where they meet, or a cost of straight lines that does not."""
    is_joined, rows, cost = dice.chance(0.4), [], 100.0
    for low, high in dice.rounded(bands):
        row = draw_curves() | {"p_min": low, "p_max": high}
        if is_joined:
            row |= {"cost_quadratic": 0.0, "valve_amplitude": 0.0}
            if rows and len(bands) != 3:  # the others may be concave
                row["cost_linear"] = max(row["cost_linear"], rows[-1]["cost_linear"])
            row["cost_constant"] = cost - row["cost_linear"] * low
            cost += row["cost_linear"] * (high - low)
        if not rows or (low, high) != (rows[-1]["p_min"], rows[-1]["p_max"]):
            rows.append(row)
    return rows


def _draw_unit(
    dice: Dice, periods: int, hours: float, draw_curves: Callable[[], Record], has_segments: bool
) -> DrawnUnit:
    low = dice.pick(0.0, dice.between(5, 60), dice.between(5, 60))
    high = low + (0.0 if dice.chance(0.07) else dice.between(20, 200))
    unit: Record = {"p_min": dice.rounded(low), "p_max": dice.rounded(high)}
    bands = np.array([[low, high]])
    if high > low and dice.chance(0.35):
        edges = np.sort(dice.rng.uniform(low, high, dice.pick(2, 4)))
        edges[0] = dice.pick(edges[0], edges[0], low)  # a zone may start at the limit itself
        bands = np.concatenate([[low], edges, [high]]).reshape(-1, 2)
        zones = dice.rounded(edges.reshape(-1, 2))
        unit["prohibited_zones"] = [zone for zone in zones if zone[0] < zone[1]]
    segments = []
    if has_segments and high > low and dice.chance(0.7):
        meeting = np.sort(dice.rng.uniform(*bands[-1], dice.pick(1, 2))).repeat(2)
        bands = np.insert(bands.ravel(), -1, meeting).reshape(-1, 2)
        segments = _draw_segments(dice, bands, draw_curves)
        if dice.chance(0.5):  # the gaps between the rows say as much
            unit.pop("prohibited_zones", None)
    unit |= dict.fromkeys(COST_TERMS) if segments else draw_curves()
    # The first is the output before period 1.
    picked = (dice.pick(*bands) for _ in range(periods + 1))
    outputs = np.array([dice.pick(*band, dice.between(*band)) for band in picked])
    if dice.chance(0.4):
        unit["p_initial"] = dice.rounded(outputs[0])
    steps = np.diff(outputs if "p_initial" in unit else outputs[1:]) / hours
    is_limited = dice.chance(0.7)
    for name, sign in (("ramp_up", 1), ("ramp_down", -1)):
        needed = (sign * steps).max(initial=0.0)
        unit[name] = dice.rounded(needed + dice.room(30)) if is_limited else None
    return unit, segments, outputs[1:]


def _draw_losses(dice: Dice, power: Array, settings: Record) -> Array:
    size, loss = power.shape[1], np.zeros(len(power))
    if dice.chance(0.4):
        b = dice.rng.uniform(-1, 1, (size, size))
        b = settings["loss_b"] = 1e-4 * (b if dice.chance(0.4) else b @ b.T / size)
        loss += ((power @ b) * power).sum(axis=1)
    if dice.chance(0.2):
        b0 = settings["loss_b0"] = dice.rng.uniform(-0.02, 0.03, size).tolist()
        settings["loss_b00"] = 0.1
        loss += power @ b0 + 0.1
    return loss


def draw_prices(dice: Dice, periods: int, settings: Record, schedule: Record) -> Array:
    """Perhaps put prices on carbon and on shedding. Returns the load that is shed."""
    if dice.chance(0.25):
        settings["carbon_price"] = dice.between(0, 60)
    if dice.chance(0.2):
        settings["shedding_cost"] = dice.pick(0.0, dice.between(10, 60), 1000.0)
        schedule["unserved"] = np.array([dice.room(30) for _ in range(periods)])
    return np.zeros(periods) + schedule.get("unserved", 0.0)
