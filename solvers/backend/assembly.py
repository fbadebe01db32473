"""Build a programme from whole arrays of variables and rows, and cut it down to a part."""

from dataclasses import replace
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.solvers.backend.matrix import Entries, Programme

ABSENT = -1  # in an array of columns, a variable that does not exist
Terms = list[tuple[Indices, Any]]  # arrays of columns, each with its coefficients


class Assembly:
    """It adds to the programme `first`. All arrays broadcast against each other."""

    def __init__(self, first: Programme) -> None:
        self._first, self._entries, self._limits = first, [first.matrix], [first.limits]
        self._columns = [np.vstack([first.bounds, first.costs, first.is_integer])]

    def columns(
        self,
        high: Any,
        cost: Any = 0.0,
        low: Any = 0.0,
        is_integer: bool = False,
        where: Any = True,
    ) -> Indices:
        *data, exists = np.broadcast_arrays(low, high, cost, is_integer, where)
        numbers = _numbered(exists, self._columns)
        self._columns.append(np.array([values[exists] for values in data], float))
        return numbers

    def rows(
        self, terms: Terms, low: Any = -np.inf, high: Any = np.inf, where: Any = True
    ) -> Indices:
        """A row for each place in the arrays."""
        shape = np.broadcast_shapes(*(columns.shape for columns, _ in terms))
        return self._add(terms, low, high, np.broadcast_to(where, shape))

    def totals(self, terms: Terms, low: Any, high: Any) -> Indices:
        """A row for each place on the last axis, with the sum over any other."""
        return self._add(terms, low, high, np.ones(terms[0][0].shape[-1], bool))

    def _add(self, terms: Terms, low: Any, high: Any, exists: Flags) -> Indices:
        numbers = _numbered(exists, self._limits)
        self._limits.append(
            np.array([np.broadcast_to(x, exists.shape)[exists] for x in (low, high)], float)
        )
        for term in terms:
            rows, columns, values = np.broadcast_arrays(numbers, *term)
            is_kept = (rows != ABSENT) & (columns != ABSENT) & (values != 0)
            self._entries.append(Entries(rows[is_kept], columns[is_kept], values[is_kept]))
        return numbers

    def programme(self) -> Programme:
        """Entries in one place are added up."""
        low, high, costs, is_integer = np.hstack(self._columns)
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        keys, places = np.unique(columns * (count := rows.max() + 1) + rows, return_inverse=True)
        sums = np.bincount(places, values)
        matrix = Entries(keys[sums != 0] % count, keys[sums != 0] // count, sums[sums != 0])
        return replace(
            self._first, costs=costs, bounds=np.array([low, high]), matrix=matrix,
            limits=np.hstack(self._limits), is_integer=is_integer.astype(np.int32),
        )  # fmt: skip


def _numbered(exists: Flags, blocks: list[Array]) -> Indices:
    first = sum(block.shape[1] for block in blocks)
    return np.where(exists, first + np.cumsum(exists).reshape(exists.shape) - 1, ABSENT)


def restricted(
    programme: Programme, bounds: Array, slack: float = 0.0, kept: Indices | None = None
) -> tuple[Programme, Indices]:
    """Within these bounds, without fixed variables or rows that cannot be broken by `slack`.

    With it come the columns that are left. The rows to be `kept` stay, and keep their order.
    """
    (rows, columns, values), count = programme.matrix, programme.limits.shape[1]
    is_free = bounds[0] != bounds[1]
    fixed = np.where(is_free, 0.0, bounds[0])
    limits = programme.limits - programme.matrix.times(fixed, count)
    rows, columns, values = (array[is_free[columns]] for array in (rows, columns, values))
    ends = np.sort(values * bounds[:, columns], axis=0)
    least, most = (np.bincount(rows, end, count) for end in ends)
    may_bind = (least < limits[0] - slack) | (most > limits[1] + slack)
    may_bind[[] if kept is None else kept] = True
    rows, columns, values = (array[may_bind[rows]] for array in (rows, columns, values))
    matrix = Entries((np.cumsum(may_bind) - 1)[rows], (np.cumsum(is_free) - 1)[columns], values)
    offset, costs = programme.offset + float(programme.costs @ fixed), programme.costs[is_free]
    part = bounds[:, is_free], matrix, limits[:, may_bind], programme.is_integer[is_free]
    return Programme([], [], costs, offset, *part), np.flatnonzero(is_free)
