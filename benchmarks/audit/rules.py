"""Draw a user's constraints as data, so that `extend`, SCIP and the judge read the same ones."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
import pyomo.environ as pyo

import hdeed_opt as hd
from benchmarks.audit.dice import Dice

# What follows the name of a unit or plant in the schedule's column for each variable.
ENDINGS = {
    "power": "",
    "is_on": "_on",
    "to_grid": "",
    "discharge": "_discharge",
    "energy": "_energy",
}


class Term(NamedTuple):
    factor: float
    variable: str
    owner: str | None
    period: int  # from 0

    @property
    def column(self) -> str:
        return self.variable if self.owner is None else self.owner + ENDINGS[self.variable]

    def in_model(self, model: Any) -> Any:
        index = self.period + 1 if self.owner is None else (self.owner, self.period + 1)
        return self.factor * getattr(model, self.variable)[index]


class Rule(NamedTuple):
    """The terms, which are all of one variable, add up to `most` or less."""

    terms: tuple[Term, ...]
    most: float

    @property
    def variable(self) -> str:
        return self.terms[0].variable

    def total(self, columns: Any) -> Any:
        return sum(term.factor * columns[term.column][term.period] for term in self.terms)

    def excess(self, columns: Any) -> Any:
        return self.total(columns) - self.most


def add_rules(rules: tuple[Rule, ...], model: Any) -> None:
    model.drawn_rules = pyo.ConstraintList()
    for rule in rules:
        model.drawn_rules.add(sum(term.in_model(model) for term in rule.terms) <= rule.most)


def keeps_rules(rules: tuple[Rule, ...], schedule: pd.DataFrame, tolerance: float) -> bool:
    return all(rule.excess(schedule) <= tolerance * max(abs(rule.most), 1) for rule in rules)


def draw_rules(dice: Dice, case: hd.Case, schedule: pd.DataFrame) -> tuple[Rule, ...]:
    """Rules that only just admit the schedule."""
    choices = list(_variables(case))
    if not choices or dice.chance(0.35):
        choices += [("power", list(case.unit_names))] * 3 * bool(case.unit_names)
    rules = []
    for _ in range(dice.pick(1, 2)):
        variable, owners = dice.pick(*choices)
        places = [(owner, period) for owner in owners for period in range(case.period_count)]
        chosen, sign = dice.rng.permutation(len(places))[: dice.pick(1, 1, 2, 3)], dice.pick(1, -1)
        terms = tuple(Term(sign * dice.pick(1.0, 1.0, 2.0), variable, *places[k]) for k in chosen)
        room = 0.0 if variable == "is_on" else dice.room(20)
        rules.append(Rule(terms, float(Rule(terms, 0.0).total(schedule)) + room))
    return tuple(rules)


def _variables(case: hd.Case) -> Iterator[tuple[str, list[Any]]]:
    """Those of the plan, each with its owners."""
    if case.renewables:
        yield "to_grid", [plant.name for plant in case.renewables]
    for variable in ("discharge", "energy") if case.storage else ():
        yield variable, [store.name for store in case.storage]
    if case.grid:
        yield "grid_import", [None]
    if case.shedding_cost is not None:
        yield "unserved", [None]
    if case.can_switch:
        yield "is_on", list(case.units.name[case.fleet.switching.is_committable])
