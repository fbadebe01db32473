"""Read a Pyomo model's linear rows, and refuse what a solver would misread.

Pyomo's own compiler to matrices loads most of SciPy, which takes longer than many whole solves.
"""

from math import inf, isfinite
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.models.indexing import Model, limits_of

LARGEST_COEFFICIENT = 1e15  # HiGHS rejects a model that reaches this
READABLE = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}


class Row(NamedTuple):
    """low <= the sum of coefficients times variables <= high. An objective's constant is `low`."""

    source: Any
    variables: tuple[Any, ...]
    coefficients: tuple[float, ...]
    low: float
    high: float


# For each constraint, the expression that it had and its rows; None if it is plainly false.
Known = dict[Any, tuple[Any, list[Row] | None]]


def read_model(model: Model, known: Known) -> tuple[Row, list[Row], list[Any]] | None:
    """The objective to minimise, the rows and their variables. None if a row is plainly false.

    Constraints that are `known` from an earlier reading are not read again, so the caller must
    not have fixed a variable or changed a parameter since.
    """
    _refuse_other_components(model)
    with PauseGC():
        objective = _read_objective(next(model.component_data_objects(pyo.Objective, active=True)))
        rows: list[Row] = []
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            expression, own = known.get(constraint, (None, None))
            if expression is not constraint.expr:
                own = _read_constraint(constraint)
                known[constraint] = constraint.expr, own
            if own is None:
                return None
            rows += own
        return objective, rows, _variables_of([objective, *rows])


def _read_objective(objective: Any) -> Row:
    terms, sign = _linear_terms(objective.expr, "the objective"), int(objective.sense)
    coefficients = tuple(sign * value for value in terms.linear_coefs)
    return Row(objective, terms.linear_vars, coefficients, sign * float(terms.constant), inf)


def _read_constraint(constraint: Any) -> list[Row] | None:
    """A constraint with two different sides has a row for each."""
    low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
    terms, (low, high) = _linear_terms(body, constraint), limits_of((low, high))
    if not terms.linear_vars:
        return [] if low <= terms.constant <= high else None
    low, high = low - terms.constant, high - terms.constant
    if not (low < inf and high > -inf):
        raise _unreadable(constraint)
    sides = [(low, high)] if low == high else [(-inf, high), (low, inf)]
    return [
        Row(constraint, terms.linear_vars, terms.linear_coefs, *side)
        for side in sides
        if side != (-inf, inf)
    ]


def _linear_terms(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if terms.nonlinear_expr is not None:
        raise InputError(Problem("model", f"must be linear, and {owner} is not"))
    is_readable = all(abs(value) < LARGEST_COEFFICIENT for value in terms.linear_coefs)
    if not (is_readable and isfinite(terms.constant)):
        raise _unreadable(owner)
    return terms


def _variables_of(rows: list[Row]) -> list[Any]:
    """Whole components in the order of their first use, less their members that no row uses."""
    used = {id(variable): variable for row in rows for variable in row.variables}
    for variable in {id(variable.domain): variable for variable in used.values()}.values():
        if not (variable.is_continuous() or variable.is_integer()):
            cause = (
                f"the domain of {variable.name} is neither continuous nor whole numbers. For steps "
                "of 50, write 50 times a variable with domain=pyo.Integers"
            )
            raise InputError(Problem("model", cause))
    parents = {id(parent): parent for parent in (own.parent_component() for own in used.values())}
    return [own for parent in parents.values() for own in parent.values() if id(own) in used]


def _refuse_other_components(model: Model) -> None:
    for part in model.component_objects(active=True):
        if isinstance(part, ActiveComponent) and part.ctype not in READABLE:
            cause = f"must be linear, and {part.name} is a {part.ctype.__name__}"
            raise InputError(Problem("model", cause))


def _unreadable(owner: Any) -> InputError:
    cause = (
        f"{owner} has a coefficient that is not a number below {LARGEST_COEFFICIENT:g}. "
        "A big-M need be no larger than the limit that it switches, such as p_max"
    )
    return InputError(Problem("model", cause))
