"""A linear Pyomo model as the matrices that a solver takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.models.indexing import Model

LARGEST_COEFFICIENT = 1e15  # HiGHS rejects a model that reaches this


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
    matrix: Any
    limits: Array  # [(low, high), row]
    is_integer: Any

    @classmethod
    def of(cls, model: Model) -> Self | None:
        """None if a row with no variables is false. What a solver would misread is refused."""
        try:
            form = LinearStandardFormCompiler().write(
                model, format=StandardFormFormat.MIXED_STANDARD_FORM
            )
        except InfeasibleConstraintException:
            return None
        except ValueError as error:
            raise InputError(Problem("model", f"must be linear. {error}")) from error
        _refuse_unreadable(form)
        sides, limit = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
        lower, upper = np.array([column.bounds for column in form.columns], float).T
        return cls(
            variables=form.columns,
            constraints=[row.constraint for row in form.rows],
            costs=form.c.toarray()[0],
            offset=float(form.c_offset[0]),
            bounds=np.array([np.fmax(lower, -np.inf), np.fmin(upper, np.inf)]),
            matrix=form.A.tocsc(),
            limits=np.where([sides <= 0, sides >= 0], limit, [[-np.inf], [np.inf]]),
            is_integer=np.array([column.is_integer() for column in form.columns], np.int32),
        )

    def rows_of(self, equations: Any) -> Indices:
        """The row of each equation in a Pyomo constraint."""
        number = {constraint: row for row, constraint in enumerate(self.constraints)}
        return np.array([number[equation] for equation in equations.values()])

    def columns_of(self, variable: Any) -> Indices:
        number = {id(item): column for column, item in enumerate(self.variables)}
        return np.array([number[id(item)] for item in variable.values()])

    def shifted(self, amounts: Mapping[Any, float]) -> Self:
        """With the right-hand sides of these constraints raised."""
        shift = [amounts.get(constraint, 0.0) for constraint in self.constraints]
        return replace(self, limits=self.limits + np.array(shift))

    def with_columns(self, costs: Array, upper: Array, entries: list[tuple[Any, Array]]) -> Self:
        """With more variables, from zero up. Each of `entries` gives each a row and a value."""
        count = len(costs)
        rows, values = (np.concatenate(parts) for parts in zip(*entries, strict=True))
        places = rows, np.tile(np.arange(count), len(entries))
        block = sparse.csc_array((values, places), shape=(len(self.constraints), count))
        return replace(
            self,
            costs=np.append(self.costs, costs),
            bounds=np.hstack([self.bounds, [np.zeros(count), upper]]),
            matrix=sparse.hstack([self.matrix, block], format="csc"),
            is_integer=np.append(self.is_integer, np.zeros(count, np.int32)),
        )


def _refuse_unreadable(form: Any) -> None:
    for column in {id(column.domain): column for column in form.columns}.values():
        if not (column.is_continuous() or column.is_integer()):
            cause = (
                f"the domain of {column.name} is neither continuous nor whole numbers. For steps "
                "of 50, write 50 times a variable with domain=pyo.Integers"
            )
            raise InputError(Problem("model", cause))
    matrix = form.A.tocsc()
    rows = np.append(
        matrix.indices[~(abs(matrix.data) < LARGEST_COEFFICIENT)],
        np.flatnonzero(~np.isfinite(np.array(form.rhs, dtype=float))),
    )
    if len(rows) or not (abs(form.c.data) < LARGEST_COEFFICIENT).all():
        name = form.rows[rows[0]].constraint.name if len(rows) else "the objective"
        cause = (
            f"{name} has a coefficient that is not a number below {LARGEST_COEFFICIENT:g}. "
            "A big-M need be no larger than the limit that it switches, such as p_max"
        )
        raise InputError(Problem("model", cause))
