"""Sensitivity analysis: how an LP's optimum changes when its limits move a little, one way.

The duals say so, unless the optimum is degenerate. There are then many duals, and the one that
holds depends on the move. It is found by an LP for the changes alone, in which only the limits
that are reached are left. One solve of that LP serves every move that its basis can follow.
"""

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.solvers.linear.highs import Vertex, load, solve_again
from hdeed_opt.solvers.linear.programme import Entries, Programme
from hdeed_opt.solvers.run.clock import Clock

PROHIBITIVE = 1e4  # times the largest price in the LP: what it costs to leave a move unanswered
NOISE = 1e-8


def slopes(
    vertex: Vertex, columns: Flags, rows: Flags, moves: Entries, clock: Clock
) -> Array | None:
    """What each move adds to the optimum; infinite if the LP cannot follow. None if out of time.

    Args:
        vertex: The optimum.
        columns: [(down, up), column]: which ways each variable is free to go.
        rows: The same for each row.
        moves: By how much each move, in a column of its own, raises the limits of each row.
        clock: For the time limit.
    """
    count = int(moves.columns.max()) + 1
    by_duals = moves.transposed.times(vertex.duals, count)
    changes = _Changes(vertex, columns, rows, moves, by_duals)
    extra, stride = np.full(count, np.nan), 1
    while len(pending := np.flatnonzero(np.isnan(extra))):
        # Neighbouring periods get in each other's way, so those left are tried further apart.
        chosen = pending[::stride]
        if clock.is_up() or (found := changes.costs(chosen, clock)) is None:
            return None
        extra[chosen] = found
        stride = 2 * stride if np.isnan(found).mean() > 0.5 else max(stride // 2, 1)
    return by_duals + extra


class _Changes:
    """The LP for the changes. It has a slack for each row, and a way out for each move.

    Its costs are the reduced costs, so its optimum is what a move costs beyond its duals.
    """

    def __init__(
        self, vertex: Vertex, columns: Flags, rows: Flags, moves: Entries, by_duals: Array
    ) -> None:
        matrix, count = vertex.programme.matrix, len(by_duals)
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
            matrix,
            (slacks, first + np.arange(len(slacks)), np.full(len(slacks), -1.0)),
            (moves.rows, first + len(slacks) + moves.columns, moves.values),
        ]
        row, column, value = map(np.concatenate, zip(*parts, strict=True))
        has_place = is_reached[row] & is_kept[column]
        row, column = (np.cumsum(is_reached) - 1)[row], (np.cumsum(is_kept) - 1)[column]
        entries = Entries(row[has_place], column[has_place], value[has_place])

        self._first_way_out, self._count = len(costs), count
        self._rows = np.arange(is_reached.sum(), dtype=np.int32)
        is_move = entries.columns >= len(costs)
        self._moves = Entries(
            entries.rows[is_move], entries.columns[is_move] - len(costs), entries.values[is_move]
        )
        self._costs = np.append(costs, np.full(count, way_out))
        bounds, limits = np.where(ways, [[-np.inf], [np.inf]], 0.0), np.zeros((2, len(self._rows)))
        whole = np.zeros(len(self._costs), np.int32)
        programme = Programme([], [], self._costs, 0.0, bounds, entries, limits, whole)
        self._highs = load(programme, {"presolve": "off"})
        # With random sizes, no two moves cancel.
        self._sizes = np.random.default_rng(0).uniform(1, 2, count)

    def costs(self, chosen: Indices, clock: Clock) -> Array | None:
        """Make these moves together. NaN for each that the basis could not follow alone."""
        highs, sizes = self._highs, np.zeros(self._count)
        sizes[chosen] = self._sizes[chosen]
        limits = self._moves.times(sizes, len(self._rows))
        highs.changeRowsBounds(len(self._rows), self._rows, limits, limits)
        if not solve_again(highs, clock):
            return None
        solution, basic = np.array(highs.getSolution().col_value), highs.getBasicVariables()[1]
        # Only a variable that has left its one limit can cost anything, or be sent past that limit.
        is_watched = (basic >= 0) & ((self._signs * solution)[basic.clip(0)] > NOISE)
        costs = np.zeros(len(chosen))
        for place in np.flatnonzero(is_watched).tolist():
            column, inverse = basic[place], highs.getBasisInverseRow(place)[1]
            change = self._moves.transposed.times(inverse, self._count)[chosen]
            is_way_out = column >= self._first_way_out
            costs += (
                np.where(change > NOISE, np.inf, 0.0)
                if is_way_out
                else self._costs[column] * change
            )
            costs[self._signs[column] * change < -NOISE] = np.nan
        return costs
