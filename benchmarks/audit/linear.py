"""A small LP in changes from a point, solved by SciPy."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from hdeed_opt.core.arrays import Array

OPTIONS = {
    "presolve": False,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-9,
}


class Unsettled(Exception):
    """The second solve cannot say what the price is."""


class Affine:
    """A value at the point, and how it changes with each variable."""

    __array_ufunc__ = None  # so that NumPy's numbers leave the arithmetic to us

    def __init__(self, value: float = 0.0, slopes: dict[int, float] | None = None) -> None:
        self.value, self.slopes = value, slopes or {}

    def __add__(self, other: Any) -> "Affine":
        other = other if isinstance(other, Affine) else Affine(other)
        sums = {k: self.slopes.get(k, 0.0) + slope for k, slope in other.slopes.items()}
        return Affine(self.value + other.value, self.slopes | sums)

    def __mul__(self, factor: float) -> "Affine":
        return Affine(factor * self.value, {k: factor * own for k, own in self.slopes.items()})

    def __sub__(self, other: Any) -> "Affine":
        return self + -1.0 * other

    def __rsub__(self, other: Any) -> "Affine":
        return -1.0 * self + other

    __radd__, __rmul__ = __add__, __mul__

    def tangent(self, value: float, slope: float) -> "Affine":
        """Of a function of this, which has that value and slope at the point."""
        return (self - self.value) * slope + value

    def after(self, changes: Array) -> float:
        return self.value + sum(slope * changes[k] for k, slope in self.slopes.items())


class Solution(NamedTuple):
    changes: Array
    slopes: Array  # of the least objective, with respect to a bound of each variable


class Lp:
    """The solver counts changes in `step`s, so that its tolerances suit any unit of power."""

    def __init__(self, step: float) -> None:
        self.step, self.objective = step, Affine()
        self.reach: list[float] = []
        self.rows: list[tuple[Affine, bool]] = []

    def variable(self, value: float, reach: float = np.inf) -> Affine:
        self.reach.append(reach)
        return Affine(value, {len(self.reach) - 1: 1.0})

    def at_most(self, left: Any, right: Any) -> None:
        self.rows.append((Affine() + left - right, False))

    def equal(self, left: Any, right: Any) -> None:
        self.rows.append((Affine() + left - right, True))

    def forgive(self, most: float) -> None:
        """Move each row that the point breaks by this much or less, until the point keeps it."""
        self.rows = [
            (row - row.value if -most * is_equal <= row.value <= most else row, is_equal)
            for row, is_equal in self.rows
        ]

    def solve(self, moved: dict[int, float] | None = None) -> Solution | None:
        """With some variables changed by given amounts. None if that is infeasible."""
        rows = [own for own in self.rows if any(own[0].slopes.values()) and own[0].value > -np.inf]
        matrix, costs = np.array([self._dense(row) for row, _ in rows]), self._dense(self.objective)
        sizes, dearest = abs(matrix).max(axis=1), abs(costs).max() or 1.0
        matrix, room = matrix / sizes[:, None], [-row.value for row, _ in rows] / sizes / self.step
        is_equal = np.array([own for _, own in rows])
        bounds = np.outer(self.reach, [-1.0, 1.0])
        for variable, change in (moved or {}).items():
            bounds[variable] = change
        found = linprog(
            costs / dearest, matrix[~is_equal], room[~is_equal], matrix[is_equal], room[is_equal],
            bounds / self.step, options=OPTIONS,
        )  # fmt: skip
        if found.status == 2:
            return None
        if found.status:
            raise Unsettled("its LP failed")
        slopes = dearest * (found.lower.marginals + found.upper.marginals)
        return Solution(self.step * found.x, slopes)

    def _dense(self, row: Affine) -> Array:
        dense = np.zeros(len(self.reach))
        dense[list(row.slopes)] = list(row.slopes.values())
        return dense
