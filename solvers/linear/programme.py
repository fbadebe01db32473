"""A linear Pyomo model as the matrices that a solver takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.models.indexing import Model
from hdeed_opt.solvers.linear.reading import Known, read_model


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
        costs[[column_of[id(own)] for own in objective.variables]] = objective.coefficients
        entries = Entries(
            np.repeat(np.arange(len(rows)), [len(row.variables) for row in rows]),
            np.array([column_of[id(own)] for row in rows for own in row.variables], np.int64),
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
