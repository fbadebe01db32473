"""A user's constraints as data, so that they can go into any model of a case.

Their function is called once, on a model of the whole horizon with every variable. A model with a
fixed plan, or of one window, then gets the same rows with numbers in place of what it lacks.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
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
        """The rows that use no variable of the model but these, and the user's own."""
        allowed = {*variables, OWN}
        rows = (row for row in self.rows if all(term.variable in allowed for term in row.terms))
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
        return due._given(values | _output_values(case, power), start, start)

    @cached_property
    def checkable_rows(self) -> list[Row]:
        """Those that a schedule settles. A row with reserve or a user's variable needs an LP."""
        known = {*OUTPUTS, *SUPPLY, *COMMITMENT}
        return [row for row in self.rows if all(term.variable in known for term in row.terms)]

    def excesses(self, case: Case, power: Array, plan: Plan) -> Array:
        """By how much a schedule breaks each of `checkable_rows`, as a share of the row's size."""
        if not self.checkable_rows:
            return np.empty(0)
        keys, (rows, series, periods), coefficients, (low, high, size) = self._compiled
        values = _output_values(case, power)
        if not values.keys() >= set(keys):
            plan = plan.with_commitment(case.commitment(plan))
            values |= _plan_values(case, plan) | _commitment_values(case, plan)
        table = np.array([values[key] for key in keys]).reshape(-1, len(power))
        totals = np.bincount(rows, coefficients * table[series, periods], len(size))
        return np.maximum(low - totals, totals - high) / size

    @cached_property
    def _compiled(self) -> tuple[list[Any], Indices, Array, Array]:
        """The series used, each term's place and coefficient, and each row's limits and size."""
        keys: dict[Any, int] = {}
        places, coefficients, limits = [], [], []
        for row, (_, low, high, terms) in enumerate(self.checkable_rows):
            for coefficient, variable, labels, period in terms:
                places.append((row, keys.setdefault((variable, labels), len(keys)), period - 1))
                coefficients.append(coefficient)
            finite = [abs(limit) for limit in (low, high) if np.isfinite(limit)]
            limits.append((low, high, max(*finite, sum(abs(t.coefficient) for t in terms), 1)))
        by_term = np.array(places, np.int64).reshape(-1, 3).T
        return list(keys), by_term, np.array(coefficients), np.array(limits).T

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
    return {(variable, (name,)): series for name, series in zip(names, values.T, strict=True)}


def _output_values(case: Case, power: Array) -> dict[Any, Array]:
    return _by_label("power", case.fleet.names, power) | {("loss", ()): case.fleet.losses(power)}


def _plan_values(case: Case, plan: Plan) -> dict[Any, Array]:
    plants, stores = ([part.name for part in parts] for parts in (case.renewables, case.storage))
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
    values: dict[Any, Array] = {}
    for variable, flags in zip(COMMITMENT, (on, on & ~before, before & ~on), strict=True):
        values |= _by_label(variable, case.fleet.names, flags.astype(float))
    return values
