"""A linear Pyomo model as the matrices that a solver takes.

Pyomo's own compiler to matrices loads most of SciPy, which takes longer than many whole solves.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice
from math import inf, isfinite
from typing import Any, NamedTuple, Self

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn

from hdeed_opt.core.arrays import Array, Indices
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


class Entries(NamedTuple):
    """Those of a matrix that are not zero."""

    rows: Indices
    columns: Indices
    values: Array

    def times(self, vector: Array, rows: int) -> Array:
        """The product of a matrix that has this many rows."""
        return np.bincount(self.rows, self.values * vector[self.columns], rows).astype(float)

    @property
    def transposed(self) -> "Entries":
        return Entries(self.columns, self.rows, self.values)


@dataclass(frozen=True, eq=False)
class Programme:
    """Minimise costs x + offset, with x within `bounds` and matrix x within `limits`.

    A constraint with two sides has two rows. Added columns come after those of the `variables`.
    """

    variables: list[Any]
    constraints: list[Any]
    costs: Array
    offset: float
    bounds: Array  # [(low, high), column]
    matrix: Entries
    limits: Array  # [(low, high), row]
    is_integer: Any

    @classmethod
    def of(cls, model: Model, known: Known | None = None) -> Self | None:
        """None if a row with no variables is false. See `read_model` for `known`."""
        if (found := read_model(model, {} if known is None else known)) is None:
            return None
        objective, rows, variables = found
        column_of = {id(variable): column for column, variable in enumerate(variables)}
        costs = np.zeros(len(variables))
        costs[[column_of[id(item)] for item in objective.variables]] = objective.coefficients
        entries = Entries(
            np.repeat(np.arange(len(rows)), [len(row.variables) for row in rows]),
            np.array([column_of[id(item)] for row in rows for item in row.variables], np.int64),
            np.array([value for row in rows for value in row.coefficients], float),
        )
        lower, upper = np.array([variable.bounds for variable in variables], float).T
        return cls(
            variables=variables,
            constraints=[row.source for row in rows],
            costs=costs,
            offset=objective.low,
            bounds=np.array([np.fmax(lower, -np.inf), np.fmin(upper, np.inf)]),
            matrix=entries,
            limits=np.array([[row.low for row in rows], [row.high for row in rows]], float),
            is_integer=np.array([variable.is_integer() for variable in variables], np.int32),
        )

    def rows_of(self, equations: Any) -> Indices:
        """The row of each equation in a Pyomo constraint."""
        number = {constraint: row for row, constraint in enumerate(self.constraints)}
        return np.array([number[equation] for equation in equations.values()], np.int64)

    def places_of(self, constraint: Any, count: int | None = None) -> Entries:
        """A 1 in every row of each item of a Pyomo constraint, or of its first `count` items."""
        number = {item: place for place, item in enumerate(islice(constraint.values(), count))}
        places = np.array([number.get(item, -1) for item in self.constraints])
        rows = np.flatnonzero(places >= 0)
        return Entries(rows, places[rows], np.ones(len(rows)))

    def columns_of(self, variable: Any) -> Indices:
        number = {id(item): column for column, item in enumerate(self.variables)}
        return np.array([number[id(item)] for item in variable.values()], np.int64)

    def shifted(self, amounts: Mapping[Any, float]) -> Self:
        """With the right-hand sides of these constraints raised."""
        shift = [amounts.get(constraint, 0.0) for constraint in self.constraints]
        return replace(self, limits=self.limits + np.array(shift))

    def with_columns(self, costs: Array, upper: Array, entries: list[tuple[Any, Array]]) -> Self:
        """With more variables, from zero up. Each of `entries` gives each a row and a value."""
        count = len(costs)
        rows, values = (np.concatenate(parts) for parts in zip(*entries, strict=True))
        columns = len(self.costs) + np.tile(np.arange(count), len(entries))
        added: Any = zip(self.matrix, (rows, columns, values), strict=True)
        return replace(
            self,
            costs=np.append(self.costs, costs),
            bounds=np.hstack([self.bounds, [np.zeros(count), upper]]),
            matrix=Entries._make(map(np.concatenate, added)),
            is_integer=np.append(self.is_integer, np.zeros(count, np.int32)),
        )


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
            expression, its_rows = known.get(constraint, (None, None))
            if expression is not constraint.expr:
                its_rows = _read_constraint(constraint)
                known[constraint] = constraint.expr, its_rows
            if its_rows is None:
                return None
            rows += its_rows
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
    sides = [side for side in sides if side != (-inf, inf)]
    return [Row(constraint, terms.linear_vars, terms.linear_coefs, *side) for side in sides]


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
    parents = {id(parent): parent for parent in (item.parent_component() for item in used.values())}
    return [item for parent in parents.values() for item in parent.values() if id(item) in used]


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
