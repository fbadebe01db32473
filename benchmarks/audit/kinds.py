"""What a seed stands for: a kind of case, the case, and the solves that it gets."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.audit.cases import Drawn, draw_case
from benchmarks.audit.dice import Dice, Record, RoundDice
from benchmarks.audit.fleet_rules import with_fleet_rules
from benchmarks.audit.rules import add_rules, draw_rules
from benchmarks.audit.scaling import draw_scale
from benchmarks.audit.textbook import draw_identical_units, draw_round_case
from hdeed_opt.core.features import features_of
from hdeed_opt.solvers.fleet.supported import FLEET

SHAPES = {
    "round": draw_round_case,
    "identical": draw_identical_units,
    "tight": draw_case,
    "large": partial(draw_case, is_large=True),
}
# How many of each run of seeds have each kind. The dear kinds get few.
SHARES = {
    "round": 13,
    "round ruled": 6,
    "round scaled": 7,
    "round ruled scaled": 1,
    "identical": 3,
    "tight": 5,
    "tight ruled": 2,
    "tight scaled": 2,
    "large": 1,
}
# Spread out, so that a few seeds in a row are a fair sample.
_PLACES = sorted(((k + 0.5) / count, kind) for kind, count in SHARES.items() for k in range(count))
ALWAYS = ("hybrid", "exact", "hybrid by prices")


def kind_of(seed: int) -> str:
    return _PLACES[seed % len(_PLACES)][1]


def draw(seed: int, kind: str | None = None) -> Drawn:
    shape, *features = (kind or kind_of(seed)).split()
    drawn = SHAPES[shape](seed)
    drawn = with_fleet_rules(drawn, seed, RoundDice if shape in ("round", "identical") else Dice)
    if "ruled" in features:
        dice = RoundDice(np.random.default_rng([seed, 6]))
        drawn = replace(drawn, rules=draw_rules(dice, drawn.case, drawn.schedule))
    if "scaled" in features:
        scale = draw_scale(Dice(np.random.default_rng([seed, 7])))
        case, schedule = scale.case(drawn.case), scale.schedule(drawn.schedule)
        drawn = Drawn(case, schedule, drawn.decimals, tuple(map(scale.rule, drawn.rules)), scale)
    return drawn


def solves(
    drawn: Drawn, seed: int, seconds: float = 1.0, every_method: bool = True
) -> dict[str, Record]:
    """The options of `hd.solve`, by name: all that apply, or else `ALWAYS` and one more."""
    methods = _methods(drawn, seconds)
    others = [name for name in methods if name not in ALWAYS]
    others += [name for name in others if "joint" in name]  # which claim the most
    one_more = Dice(np.random.default_rng([seed, 8])).pick(*others or [None])
    shared: Record = {"seed": seed, "threads": 1}
    shared |= {"extend": partial(add_rules, drawn.rules)} if drawn.rules else {}
    return {
        name: options | shared
        for name, options in methods.items()
        if every_method or name in (*ALWAYS, one_more)
    }


def _methods(drawn: Drawn, seconds: float) -> dict[str, Record]:
    case, ruled = drawn.case, {rule.variable for rule in drawn.rules}
    exact = {"method": "exact", "time_limit": 2 * seconds}
    methods: dict[str, Record] = {"hybrid": {}, "exact": exact}
    if not case.is_thermal_only and (case.strategy != "stable" or not case.renewables):
        if "is_on" not in ruled:
            methods["joint hybrid"] = {"joint": True, "time_limit": seconds, "iterations": 3}
        methods["joint exact"] = exact | {"joint": True}
    if case.fleet.switching.can_be_off.any() or not case.is_thermal_only:
        methods["ima"] = {"method": "ima", "iterations": 3}
    if case.can_switch and not drawn.rules and features_of(case) in FLEET:
        methods["hybrid by prices"] = {}
    is_cyclic = any(store.cyclic for store in case.storage)
    if case.period_count > 2 and case.emission_cap is None and not is_cyclic:
        methods["windows"] = {"window": 2, "look_ahead": 0}
    if "power" in ruled:
        return {name: own for name, own in methods.items() if own.get("method") == "exact"}
    return methods
