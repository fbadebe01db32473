"""Piecewise linear approximation: the pieces of each unit's range, and their refinement."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import is_convex, objective_curves, proportional_outputs

NARROWEST = 1e-5  # MW; a knot nearer than this to another would only trouble the solver


@dataclass(frozen=True)
class Pieces:
    """`table[period, unit]` is [piece, (low, high, regret, segment)].

    None spans a kink, except in a unit whose segments join into one convex curve.
    Where `is_whole` [period, unit] is false, a unit may mix its pieces, and needs no binaries.
    """

    table: dict[tuple[int, int], Array]
    is_whole: Flags

    @property
    def choices(self) -> int:
        """The number of binaries they need."""
        return sum(
            len(rows) for at, rows in self.table.items() if len(rows) > 1 and self.is_whole[at]
        )

    def least_regretted(self, spare: int) -> Self:
        """Each unit's best piece in each period, and the `spare` next best overall."""
        regrets = np.sort(np.concatenate([np.sort(rows[:, 2])[1:] for rows in self.table.values()]))
        limit = regrets[min(spare, len(regrets) - 1)]
        kept = {
            at: rows[rows[:, 2] <= max(limit, rows[:, 2].min())] for at, rows in self.table.items()
        }
        return type(self)(kept, self.is_whole)


class Partition:
    """Knots for every unit and period, and the points at which the losses have cuts.

    With `mixes`, a unit that need not choose a segment may mix its pieces, until that pays.
    """

    def __init__(self, case: Case, pieces_per_arc: int = 2, mixes: bool = False) -> None:
        fleet, segments, curves = case.fleet, case.fleet.segments, objective_curves(case)
        self.cut_points = [proportional_outputs(case)]
        self._case = case
        must_choose = (np.diff(segments.first) > 1) & ~segments.is_joined
        self._is_whole = np.tile(must_choose | (not mixes), (case.period_count, 1))
        self._knots: dict[tuple[int, int], Array] = {}
        self._open: dict[tuple[int, int], Array] = {}
        for unit in range(len(fleet)):
            indices, knots = segments.of_unit(unit), segments.edges(unit)
            if segments.is_joined[unit]:
                knots = knots[[0, -1]]
            elif curves.amplitude[indices].any():
                kinks = fleet.kinks(unit)
                knots = np.union1d(knots, np.linspace(kinks[:-1], kinks[1:], pieces_per_arc + 1))
            whole = np.column_stack(
                [segments.low[indices], segments.high[indices], np.zeros(len(indices)), indices]
            )
            for period in range(case.period_count):
                self._knots[period, unit], self._open[period, unit] = knots, whole

    def restrict(self, segments: Indices, ends: Array, regret: Array) -> None:
        """Keep only the cells of finite regret. `ends` is [(low, high), cell]."""
        owners = self._case.fleet.segments.unit[segments]
        cells_of = {unit: np.flatnonzero(owners == unit) for unit in range(len(self._case.fleet))}
        for period, unit in self._open:
            cells = cells_of[unit][np.isfinite(regret[period, cells_of[unit]])]
            parts = [*ends[:, cells], regret[period, cells], segments[cells]]
            self._open[period, unit] = np.column_stack(parts)

    def pieces(self) -> Pieces:
        table = {at: _between(self._knots[at], stretches) for at, stretches in self._open.items()}
        return Pieces(table, self._is_whole.copy())

    def make_exact_at(self, power: Array) -> None:
        self.cut_points.append(power)
        self._add_knots(power, np.full(power.shape, not is_convex(self._case)))

    def refine(self, power: Array, needs_knot: Flags, needs_cut: Flags) -> bool:
        """Add knots and cuts at `power` where flagged. Returns whether anything was added."""
        if needs_cut.any():
            self.cut_points.append(np.where(needs_cut, power, np.nan))
        was_mixing = (needs_knot & ~self._is_whole).any()
        self._is_whole |= needs_knot
        return bool(self._add_knots(power, needs_knot) | needs_cut.any() | was_mixing)

    def _add_knots(self, power: Array, where: Flags) -> bool:
        is_added = False
        for period, unit in np.argwhere(where).tolist():
            knots, output = self._knots[period, unit], power[period, unit]
            if abs(knots - output).min() > NARROWEST and knots[0] < output:
                self._knots[period, unit], is_added = np.sort(np.append(knots, output)), True
        return is_added


def _between(knots: Array, stretches: Array) -> Array:
    """Between each two knots, the shortest piece that covers the open stretches there."""
    lows, highs, regrets, segments = stretches.T
    pieces = stretches[lows == highs].tolist()
    firsts = np.searchsorted(highs, knots[:-1], "right")
    stops = np.searchsorted(lows, knots[1:])
    for left, right, first, stop in zip(knots, knots[1:], firsts, stops, strict=False):
        if first < stop:
            low, high = max(left, lows[first]), min(right, highs[stop - 1])
            pieces.append((low, high, regrets[first:stop].min(), segments[first]))
    return np.unique(pieces, axis=0)
