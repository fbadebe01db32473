"""Users' changes to a model: find them, refuse or record them, and add them to other models."""

from collections.abc import Callable
from math import inf
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.core.user_constraints import (
    COMMITMENT,
    OWN,
    SUPPLY,
    OwnVariable,
    Row,
    Term,
    UserConstraints,
)
from hdeed_opt.models import Extension
from hdeed_opt.models.indexing import Model, limits_of

UNMOVED = (OWN, *SUPPLY, *COMMITMENT)  # a proof moves only outputs onto their segments


class Snapshot:
    """A model as we built it, to compare with later."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._variables = [
            (item, item.bounds, item.domain) for item in model.component_data_objects(pyo.Var)
        ]
        kinds = pyo.Constraint, pyo.Expression, pyo.Objective
        self._formulas = [
            (owner, item, item.expr)
            for owner in model.component_objects(kinds)
            for item in owner.values()
        ]

    def changed_variables(self) -> list[tuple[Any, Any, Any]]:
        """Those now fixed, or with other bounds or domain, each with its old bounds and domain."""
        return [
            (item, bounds, domain)
            for item, bounds, domain in self._variables
            if item.fixed or item.bounds != bounds or item.domain is not domain
        ]

    def first_edited(self) -> Any:
        """A component of ours whose constraint, expression or objective was changed or removed."""
        for owner, item, formula in self._formulas:
            if item.expr is not formula or not item.active or owner.model() is not self._model:
                return owner
        return None

    def added_rows(self) -> list[Any]:
        ours = {id(item) for _, item, _ in self._formulas}
        rows = self._model.component_data_objects(pyo.Constraint, active=True)
        return [row for row in rows if id(row) not in ours]

    def restricts(self, variable: Any) -> bool:
        """Whether any change bears directly on this indexed variable."""
        touched = [item for item, *_ in self.changed_variables()]
        touched += [item for row in self.added_rows() for item in identify_variables(row.body)]
        return any(item.parent_component() is variable for item in touched)


def objectives_of(model: Model) -> list[Any]:
    return list(model.component_data_objects(pyo.Objective, active=True))


def extend_model(model: Model, extend: Extension) -> list[Any]:
    """Let a user restrict a model, and return the rows that hold what they asked for.

    Fixed values, new bounds and new domains become rows too.
    """
    before = Snapshot(model)
    try:
        extend(model)
    except (AttributeError, KeyError) as error:
        cause = (
            f"failed with {type(error).__name__}: {error}. It can use the sets units, renewables, "
            "stores and periods (from 1), and the variables of renewable_model(case)"
        )
        raise _refusal(cause) from error
    edited, objectives = before.first_edited(), objectives_of(model)
    is_minimised = len(objectives) == 1 and objectives[0].is_minimizing()
    if not is_minimised or (edited is not None and edited.ctype is pyo.Objective):
        raise _refusal(
            "changes the objective, but a result's objective and bound are always the case's own. "
            "Put the term into the case's costs, or solve exact_model(case) yourself"
        )
    if edited is not None:
        raise _refusal(f"changes or removes {edited.name}; it can only add to the case's rules")

    model.added_limits = pyo.ConstraintList()
    for item, bounds, domain in before.changed_variables():
        (low, high), (old_low, old_high) = map(limits_of, (item.bounds, bounds))
        if low < old_low or high > old_high:
            raise _refusal(f"widens the bounds of {item.name}; change the limit in the case itself")
        if item.fixed:
            if item.value is None:
                raise _refusal(f"fixes {item.name} without giving it a value")
            model.added_limits.add(item == item.value)
            item.unfix()
        if item.bounds != bounds:
            model.added_limits.add((item.lb, item, item.ub))
            item.bounds = bounds
        if item.domain is not domain:
            twin = pyo.Var(domain=item.domain)
            model.add_component(f"{item.name} in its new domain", twin)
            model.added_limits.add(item == twin)
            item.domain = domain
    return before.added_rows()


def _refusal(cause: str) -> InputError:
    return InputError(Problem("extend", cause))


def as_constraints(rows: list[Any], is_ours: Callable[[Any], bool]) -> UserConstraints:
    declared: dict[str, OwnVariable] = {}

    def term(coefficient: float, item: Any) -> Term:
        if not is_ours(item):
            declared[item.name] = OwnVariable(item.lb, item.ub, item.is_integer())
            return Term(float(coefficient), OWN, (item.name,), 0)
        *labels, period = item.index() if isinstance(item.index(), tuple) else [item.index()]
        return Term(float(coefficient), item.parent_component().name, tuple(labels), period)

    def row(given: Any) -> Row:
        body = generate_standard_repn(given.body, quadratic=False)
        low, high = (limit - body.constant for limit in limits_of((given.lb, given.ub)))
        return Row(given.name, low, high, tuple(map(term, body.linear_coefs, body.linear_vars)))

    return UserConstraints(tuple(map(row, rows)), tuple(declared.items()))


def add_constraints(model: Model, constraints: UserConstraints, leeway: float = 0.0) -> None:
    """For a proof, each row has room for every output, loss and reserve to move by `leeway`."""
    if not constraints:
        return
    model.added_variable = _users_variables(constraints)
    model.nothing = pyo.Var(bounds=(0, 0))  # lets a row stand that has no variable left
    rows = {row.name: row for row in constraints.rows}

    @model.Constraint(list(rows))
    def added_rule(model: Model, name: str) -> Any:
        _, low, high, terms = rows[name]
        body = pyo.quicksum(term.coefficient * _variable(model, term) for term in terms)
        body = body if terms else model.nothing
        room = leeway * sum(abs(term.coefficient) for term in terms if term.variable not in UNMOVED)
        return (None if low == -inf else low - room, body, None if high == inf else high + room)


def _users_variables(constraints: UserConstraints) -> Any:
    """Those of the variables that the user declared which the rows still use."""
    terms = (term for row in constraints.rows for term in row.terms)
    used = {term.labels[0] for term in terms if term.variable == OWN}
    declared = {name: variable for name, variable in constraints.own if name in used}
    return pyo.Var(
        list(declared),
        domain=lambda _, name: pyo.Integers if declared[name].is_integer else pyo.Reals,
        bounds=lambda _, name: declared[name][:2],
    )


def first_broken(model: Model, rows: list[Any] | None = None) -> str | None:
    """An added row that breaks once the integers are rounded, as one with a huge big-M can."""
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
