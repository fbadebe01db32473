"""Between a user's Pyomo constraints and the `Rules` that stand for them."""

from collections.abc import Callable
from math import inf
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.rules import COMMITMENT, OWN, SUPPLY, OwnVariable, Row, Rules, Term
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.models.indexing import Model, limits_of

UNMOVED = (OWN, *SUPPLY, *COMMITMENT)


def as_rules(rows: list[Any], is_ours: Callable[[Any], bool]) -> Rules:
    own: dict[str, OwnVariable] = {}

    def term(coefficient: float, item: Any) -> Term:
        if not is_ours(item):
            own[item.name] = OwnVariable(item.lb, item.ub, item.is_integer())
            return Term(float(coefficient), OWN, (item.name,), 0)
        *labels, period = item.index() if isinstance(item.index(), tuple) else [item.index()]
        return Term(float(coefficient), item.parent_component().name, tuple(labels), period)

    def row(given: Any) -> Row:
        body = generate_standard_repn(given.body, quadratic=False)
        low, high = (limit - body.constant for limit in limits_of((given.lb, given.ub)))
        return Row(given.name, low, high, tuple(map(term, body.linear_coefs, body.linear_vars)))

    return Rules(tuple(map(row, rows)), tuple(own.items()))


def add_rules(model: Model, rules: Rules, leeway: float = 0.0) -> None:
    """For a proof, each rule makes room for every quantity of the units to move by `leeway`."""
    if not rules:
        return
    used = {term.labels[0] for row in rules.rows for term in row.terms if term.variable == OWN}
    own = {name: variable for name, variable in rules.own if name in used}
    model.added_variable = pyo.Var(
        list(own),
        domain=lambda _, name: pyo.Integers if own[name].is_integer else pyo.Reals,
        bounds=lambda _, name: own[name][:2],
    )
    model.nothing = pyo.Var(bounds=(0, 0))  # lets a row stand that has no variable left
    rows = {row.name: row for row in rules.rows}

    @model.Constraint(list(rows))
    def added_rule(model: Model, name: str) -> Any:
        _, low, high, terms = rows[name]
        body = pyo.quicksum(term.coefficient * _variable(model, term) for term in terms)
        body = body if terms else model.nothing
        room = leeway * sum(abs(term.coefficient) for term in terms if term.variable not in UNMOVED)
        return (None if low == -inf else low - room, body, None if high == inf else high + room)


def first_broken(model: Model, rows: list[Any] | None = None) -> str | None:
    """An added row that a solution breaks once its integers are whole, as a huge big-M allows."""
    for row in getattr(model, "added_rule", {}).values() if rows is None else rows:
        for item in identify_variables(row.body):
            if item.value is None:  # it cancels out, so the solver never saw it
                item.set_value(0, skip_validation=True)
            elif item.is_integer():
                item.set_value(round(item.value), skip_validation=True)
        if row.slack() < -TOLERANCE * max(abs(row.lb or 0), abs(row.ub or 0), 1):
            return str(row.index() if rows is None else row.name)
    return None


def _variable(model: Model, term: Term) -> Any:
    if (variable := model.component(term.variable)) is None:
        raise InputError(Problem("extend", f"uses {term.variable}, which this solve holds fixed"))
    return variable[term.labels if term.variable == OWN else (*term.labels, term.period)]
