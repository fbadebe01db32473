"""A user's constraints as data, so that they can go into any model of a case.

Their function is called once, on a model of the whole horizon with every variable. A model with a
fixed plan, or of one window, then gets the same rows with numbers in place of what it lacks.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.plan import ARRAYS, SYSTEM_ARRAYS, Plan
from hdeed_opt.core.tolerance import TOLERANCE

OWN = "added_variable"  # stands for every variable that the user declared
SUPPLY = (*ARRAYS, "curtailed", "grid_charge")
COMMITMENT = ("is_on", "starts", "stops")
OUTPUTS = ("power", "loss")


class Term(NamedTuple):
    """`coefficient * model.variable[*labels, period]`. A user's own variable has period 0."""

    coefficient: float
    variable: str
    labels: tuple[Any, ...]
    period: int


class Row(NamedTuple):
    name: str
    low: float
    high: float
    terms: tuple[Term, ...]


class OwnVariable(NamedTuple):
    low: float | None
    high: float | None
    is_integer: bool


@dataclass(frozen=True)
class UserConstraints:
    rows: tuple[Row, ...] = ()
    own: tuple[tuple[str, OwnVariable], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.rows)

    @property
    def variables(self) -> set[str]:
        """The names of our variables that the rules use."""
        return {term.variable for row in self.rows for term in row.terms} - {OWN}

    def only_on(self, variables: Collection[str]) -> Self:
        """The rows that use none of ours but these."""
        allowed = {*variables, OWN}
        rows = (row for row in self.rows if all(own.variable in allowed for own in row.terms))
        return replace(self, rows=tuple(rows))

    def under(self, case: Case, with_commitment: bool = False) -> Self:
        """With the values of the case's plan in place of its variables."""
        if not (self and case.plan):
            return self
        values = _plan_values(case, case.plan)
        values |= _commitment_values(case, case.plan) if with_commitment else {}
        return self._given(values, case.period_count, 0)

    def in_window(self, case: Case, end: int, plan: Plan, power: Array) -> Self:
        """For a model that starts after the periods of this plan and these outputs.

        A row that reaches beyond `end` is left to a later window.
        """
        start = len(power)

        def is_due(row: Row) -> bool:
            periods = [term.period for term in row.terms] or [0]
            return max(periods) <= end and (max(periods) > start or min(periods) == 0)

        due = replace(self, rows=tuple(filter(is_due, self.rows)))
        if not (due and start):
            return due
        values = _plan_values(case, plan) | _commitment_values(case, plan)
        values |= _by_label("power", case.fleet.names, power)
        return due._given(values | {("loss", ()): case.fleet.losses(power)}, start, start)

    def _given(self, values: "Values", known: int, shift: int) -> Self:
        """Fill in the values of the first `known` periods, and renumber the other periods."""
        rows = []
        for name, low, high, terms in self.rows:
            total, left = 0.0, []
            for term in terms:
                if term.period <= known and (key := (term.variable, term.labels)) in values:
                    total += term.coefficient * float(values[key][term.period - 1])
                else:
                    left.append(term._replace(period=max(term.period - shift, 0)))
            if left or max(low - total, total - high) > TOLERANCE * max(abs(total), 1):
                rows.append(Row(name, low - total, high - total, tuple(left)))
        return replace(self, rows=tuple(rows))


NO_CONSTRAINTS = UserConstraints()
# A variable's name and labels, and its values by period.
Values = Mapping[tuple[str, tuple[Any, ...]], Array]


def _by_label(variable: str, names: Collection[str], values: Any) -> dict[Any, Array]:
    return {(variable, (name,)): own for name, own in zip(names, values.T, strict=True)}


def _plan_values(case: Case, plan: Plan) -> dict[Any, Array]:
    plants, stores = ([part.name for part in own] for own in (case.renewables, case.storage))
    curtailed = plan.curtailed(case.available[: len(plan.to_grid)])
    values = {(name, ()): getattr(plan, name) for name in (*SYSTEM_ARRAYS, "grid_charge")}
    for variable in ("to_grid", "to_storage"):
        values |= _by_label(variable, plants, getattr(plan, variable))
    for variable in ("charge", "discharge", "energy"):
        values |= _by_label(variable, stores, getattr(plan, variable))
    return values | _by_label("curtailed", plants, curtailed)


def _commitment_values(case: Case, plan: Plan) -> dict[Any, Array]:
    if (on := plan.on) is None:
        return {}
    before = case.fleet.switching.before(on)
    states = np.array([on, on & ~before, before & ~on], float)
    parts = (
        _by_label(name, case.fleet.names, own) for name, own in zip(COMMITMENT, states, strict=True)
    )
    return {key: own for part in parts for key, own in part.items()}
