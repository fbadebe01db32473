"""Give a drawn case tiers of start costs, renewables' minimums and reserve within ramps.

The drawn schedule only just fits them, or misses by rounding.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.audit.cases import Drawn
from benchmarks.audit.dice import Dice, Record
from hdeed_opt.core.errors import held_notes
from hdeed_opt.core.schedule import from_table


def with_fleet_rules(drawn: Drawn, seed: int, kind: type[Dice]) -> Drawn:
    dice, case = kind(np.random.default_rng([seed, 9])), drawn.case
    dice.decimals = drawn.decimals
    with held_notes():  # of the hot and cold starts that are replaced
        power, plan = from_table(case, drawn.schedule)
        series = case.series
        changes: Record = {}
        if case.can_switch and dice.chance(0.5):
            changes["starts"] = _draw_starts(dice, case)
        for plant, used in zip(case.renewables, (plan.to_grid + plan.to_storage).T, strict=True):
            if dice.chance(0.5):
                least = dice.rounded((used - [dice.room(20) for _ in used]) / plant.count)
                series[f"{plant.name}_minimum"] = np.clip(least, 0, series[plant.name])
        if case.unit_names and dice.chance(0.6 if case.reserve else 0.15):
            changes["reserve"] = {"within_ramps": True}
            trial = case.replace(series=series.assign(reserve=0.0), **changes)
            held = trial.envelope(plan).reserve(power).sum(axis=1)
            series["reserve"] = dice.rounded((held - [dice.room(20) for _ in held]).clip(0))
        return replace(drawn, case=case.replace(series=series, **changes))


def _draw_starts(dice: Dice, case: hd.Case) -> pd.DataFrame:
    """All get the same tiers, so that identical units stay so."""
    hours = dice.rng.choice([0, 1, 1.5, 2, 3, 4, 6], dice.pick(1, 2, 3, 3, 4), replace=False)
    costs = np.cumsum([dice.pick(0.0, *dice.several(0, 500, 3)) for _ in hours])
    tiers = list(zip(case.period_hours * np.sort(hours), costs, strict=True))
    names = np.array(case.unit_names)[case.fleet.switching.can_be_off]
    rows = [(str(name), *tier) for name in names for tier in tiers]
    return pd.DataFrame(rows, columns=["unit", "hours_off", "cost"])
