"""Restate a programme in units that suit HiGHS, whose tolerances are absolute.

A case may count its money in dong or in billions, and its power in W. Whatever lies outside a wide
band of sizes is moved to the band's edge. The factors are powers of two, so no digit changes.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.solvers.backend.matrix import Entries, Programme

LARGEST = 2.0**15  # of a variable or a row; its rounding is then far below the tolerance
LEAST_FREE = 2.0**5  # of a variable without bounds, such as a unit's cost
LEAST_COEFFICIENT = 2.0**-4  # of the largest in a row
OBJECTIVE_TERMS = 2.0**10, 2.0**24  # their mean
PASSES = 3


@dataclass(frozen=True)
class Scale:
    """What 1 stands for in each column and row of the scaled programme, and in its objective."""

    columns: Array
    rows: Array
    sizes: Array  # of the columns, before scaling
    objective: float = 1.0

    @classmethod
    def of(cls, programme: Programme) -> Self:
        sizes, (_, columns, values) = _column_sizes(programme), programme.matrix
        is_free = np.isinf(programme.bounds).all(axis=0)
        of_columns = _into_band(sizes, np.where(is_free, LEAST_FREE, 0.0), LARGEST)
        of_columns[programme.is_integer != 0] = 1.0
        terms = _largest_by_row(programme, abs(values) * sizes[columns])
        coefficients = _largest_by_row(programme, abs(values) * of_columns[columns])
        of_rows = np.where(
            terms > LARGEST,
            _into_band(terms, 0.0, LARGEST),
            _into_band(coefficients, LEAST_COEFFICIENT, np.inf),
        )
        return cls(of_columns, of_rows, sizes).for_costs(programme.costs)

    def for_costs(self, costs: Array) -> Self:
        terms = abs(costs) * self.sizes
        mean = terms.sum() / max(np.count_nonzero(terms), 1)
        return replace(self, objective=float(_into_band(mean, *OBJECTIVE_TERMS)))

    def apply(self, programme: Programme) -> Programme:
        rows, columns, values = programme.matrix
        return replace(
            programme,
            costs=programme.costs * self.columns / self.objective,
            offset=programme.offset / self.objective,
            bounds=programme.bounds / self.columns,
            matrix=Entries(rows, columns, values * self.columns[columns] / self.rows[rows]),
            limits=programme.limits / self.rows,
        )


def _column_sizes(programme: Programme) -> Array:
    """By its bounds, or else by what it would take to match the other terms of its rows."""
    sizes, (rows, columns, values) = abs(programme.bounds).max(axis=0), programme.matrix
    is_unknown = np.isinf(sizes)
    sizes[is_unknown] = 0.0
    limits = np.where(np.isinf(programme.limits), 0.0, abs(programme.limits)).max(axis=0)
    for _ in range(PASSES):
        others = np.maximum(limits, _largest_by_row(programme, abs(values) * sizes[columns]))[rows]
        tells = is_unknown[columns] & (others > 0) & (values != 0)
        if not tells.any():
            break
        logs = np.bincount(columns[tells], np.log(others[tells] / abs(values[tells])), len(sizes))
        counts = np.bincount(columns[tells], minlength=len(sizes))
        sizes[counts > 0] = np.exp(logs[counts > 0] / counts[counts > 0])
        is_unknown &= counts == 0
    return sizes


def _largest_by_row(programme: Programme, entries: Array) -> Array:
    largest = np.zeros(programme.limits.shape[1])
    np.maximum.at(largest, programme.matrix.rows, entries)
    return largest


def _into_band(sizes: Array | float, low: Array | float, high: float) -> Array:
    """The power of two by which to divide each size; 1 for a size of zero."""
    known = np.where(sizes > 0, sizes, np.clip(1.0, low, high))
    return np.exp2(np.round(np.log2(known / np.clip(known, low, high))))
