"""Sensitivity analysis: how an LP's optimum changes when its limits move a little, one way.

The duals say so, unless the optimum is degenerate. There are then many duals, and the one that
holds depends on the move. It is found by an LP for the changes alone, in which only the limits
that are reached are left. One solve of that LP serves every move that its basis can follow.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.solvers.backend.highs import Vertex, load, solve_again
from hdeed_opt.solvers.backend.matrix import Entries, Programme
from hdeed_opt.solvers.run.clock import Clock

PROHIBITIVE = 1e4  # times the largest price in the LP: what it costs to leave a move unanswered
NOISE = 1e-8


class Freedom(NamedTuple):
    """How an optimum may change."""

    columns: Flags  # [(down, up), column]: which ways each variable is free to go
    rows: Flags  # the same for each row
    opposed: Indices  # [pair, 2]: variables at their lower limits, of which only one may rise


class _UnsolvedError(Exception):
    """The time ran out, or HiGHS failed."""


def slopes(vertex: Vertex, freedom: Freedom, moves: Entries, clock: Clock) -> Array | None:
    """What each move adds to the optimum; infinite if the LP cannot follow. None if out of time.

    Each column of `moves` says by how much one move raises the limits of each row.
    """
    count = int(moves.columns.max()) + 1
    by_duals = moves.transposed.times(vertex.duals, count)
    changes = _Changes(vertex, freedom, moves, by_duals, clock)
    extra, stride = np.full(count, np.nan), 1
    with suppress(_UnsolvedError):
        while len(pending := np.flatnonzero(np.isnan(extra))):
            # Neighbouring periods get in each other's way, so those left are tried further apart.
            chosen = pending[::stride]
            extra[chosen] = found = changes.together(chosen)
            stride = 2 * stride if np.isnan(found).mean() > 0.5 else max(stride // 2, 1)
        return by_duals + extra
    return None


class _Changes:
    """The LP for the changes. It has a slack for each row, and a way out for each move.

    Its costs are the reduced costs, so its optimum is what a move costs beyond its duals.
    """

    def __init__(
        self, vertex: Vertex, freedom: Freedom, moves: Entries, by_duals: Array, clock: Clock
    ) -> None:
        (columns, rows, opposed), count = freedom, len(by_duals)
        is_reached = ~(rows[0] & rows[1])
        slacks = np.flatnonzero(is_reached & rows.any(axis=0))
        is_kept = np.concatenate([columns.any(axis=0), np.ones(len(slacks) + count, bool)])
        ways = np.hstack([columns, rows[:, slacks], np.tile([[False], [True]], count)])[:, is_kept]
        costs = np.append(vertex.reduced_costs, vertex.duals[slacks])[is_kept[:-count]]
        # Rounding must not let any change gain.
        self._signs = 1.0 * ways[1] - ways[0]
        costs = self._signs[:-count] * np.maximum(self._signs[:-count] * costs, 0.0)
        way_out = PROHIBITIVE * (abs(np.append(costs, by_duals)).max() or 1.0)

        first = len(vertex.values)
        parts = [
            vertex.programme.matrix,
            (slacks, first + np.arange(len(slacks)), np.full(len(slacks), -1.0)),
            (moves.rows, first + len(slacks) + moves.columns, moves.values),
        ]
        row, column, value = map(np.concatenate, zip(*parts, strict=True))
        has_place, places = is_reached[row] & is_kept[column], np.cumsum(is_kept) - 1
        row, column = (np.cumsum(is_reached) - 1)[row[has_place]], places[column[has_place]]
        value, is_move = value[has_place], column >= len(costs)

        self._clock, self._opposed, self._first_way_out = clock, places[opposed], len(costs)
        self._rows = np.arange(is_reached.sum(), dtype=np.int32)
        self._moves = Entries(row[is_move], column[is_move] - len(costs), value[is_move])
        self._costs = np.append(costs, np.full(count, way_out))
        bounds, limits = np.where(ways, [[-np.inf], [np.inf]], 0.0), np.zeros((2, len(self._rows)))
        matrix, whole = Entries(row, column, value), np.zeros(len(self._costs), np.int32)
        programme = Programme([], [], self._costs, 0.0, bounds, matrix, limits, whole)
        self._highs = load(programme, {"presolve": "off"})
        # With random sizes, no two moves cancel.
        self._sizes = np.random.default_rng(0).uniform(1, 2, count)

    def together(self, chosen: Indices) -> Array:
        """The cost of each of these moves. NaN for one that their basis could not follow alone."""
        if len(chosen) == 1:
            return np.array([self._alone(chosen)])
        highs, solution = self._highs, self._solve(chosen)
        basic = highs.getBasicVariables()[1]
        # Only a variable that has left its one limit can cost anything, or be sent past that limit.
        is_watched = (basic >= 0) & ((self._signs * solution)[basic.clip(0)] > NOISE)
        costs, both_used = np.zeros(len(chosen)), self._both_used(solution)
        rises: dict[int, Flags] = {}
        for place in np.flatnonzero(is_watched).tolist():
            column, inverse = basic[place], highs.getBasisInverseRow(place)[1]
            change = self._moves.transposed.times(inverse, len(self._sizes))[chosen]
            if column >= self._first_way_out:
                costs[change > NOISE] += np.inf
            else:
                costs += self._costs[column] * change
            costs[self._signs[column] * change < -NOISE] = np.nan
            rises |= {column: change > NOISE} if column in both_used else {}
        is_two_way = sum((rises[one] & rises[other] for one, other in both_used), 0 * chosen)
        for place in np.flatnonzero(is_two_way).tolist():
            costs[place] = self._alone(chosen[[place]])
        return costs

    def _alone(self, move: Indices, least: float = np.inf) -> float:
        """Branch and bound on the opposed pairs. A branch ends once it cannot beat `least`."""
        solution, first = self._solve(move), self._first_way_out
        cost = float(self._costs[:first] @ solution[:first] / self._sizes[move[0]])
        if solution[first:].max() > NOISE or cost >= least:
            return least
        if not len(both_used := self._both_used(solution)):
            return cost
        for column in both_used[0].tolist():
            if least > cost + NOISE:
                self._highs.changeColBounds(column, 0.0, 0.0)
                least = self._alone(move, least)
                self._highs.changeColBounds(column, 0.0, np.inf)
        return least

    def _solve(self, chosen: Indices) -> Array:
        sizes = np.zeros(len(self._sizes))
        sizes[chosen] = self._sizes[chosen]
        limits = self._moves.times(sizes, len(self._rows))
        self._highs.changeRowsBounds(len(self._rows), self._rows, limits, limits)
        if self._clock.is_up() or not solve_again(self._highs, self._clock):
            raise _UnsolvedError
        return np.array(self._highs.getSolution().col_value)

    def _both_used(self, solution: Array) -> Indices:
        return self._opposed[solution[self._opposed].min(axis=1) > NOISE]
