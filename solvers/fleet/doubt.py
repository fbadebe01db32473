"""Which units the prices leave in doubt, and so which states an LP or a MILP should leave open."""

from collections.abc import Iterator

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.fleet.lagrangian import Lagrangian

SURE = 0.005  # an average that is this near to 0 or 1 is not fractional
EDGE_RANK = 2  # of the periods on each side of a start or a stop


class Doubt:
    """`ranks` [unit, period] is 0 where the average is fractional.

    Elsewhere it counts how many of `PRICE_MOVES` it takes to change the unit's answer.
    """

    def __init__(self, lagrangian: Lagrangian) -> None:
        self._lagrangian, self._average = lagrangian, lagrangian.average_on
        self.ranks = np.full(self._average.shape, len(effort.PRICE_MOVES) + 1)
        for rank, move in reversed([*enumerate(effort.PRICE_MOVES, start=1)]):
            self.ranks[self._flips(self._average > 0.5, move, -move / (1 + move))] = rank
        self.ranks[abs(self._average - 0.5) < 0.5 - SURE] = 0

    def most_fractional(self) -> tuple[Flags, Flags]:
        """A likely commitment, and the few states to leave open. A larger LP would be too slow."""
        likely, is_open = self._average > 0.5, self.ranks == 0
        order = abs(self._average - 0.5).min(axis=1).argsort(kind="stable")
        settled = order[is_open[order].sum(axis=1).cumsum() > effort.MOST_FRACTIONAL]
        answer = self._lagrangian.answers(self._lagrangian.prices)[1]
        likely[settled], is_open[settled] = answer[settled], False
        return likely, is_open

    def first_to_answer(self, periods: Flags, likely: Flags, count: int) -> Flags:
        """The changes of about `count` units, as the prices in these periods move ever further."""
        known = self._flips(likely, 0.0)
        flips = np.zeros_like(known)
        for spike in effort.SPIKES:
            flips |= self._flips(likely, *(np.where(periods, x, 0.0) for x in (spike, -spike)))
            if (flips & ~known).any(axis=1).sum() >= count:
                break
        return flips

    def stretches(self, on: Flags, p_max: Array, width: int) -> Iterator[slice]:
        """Stretches of time, first those in which this commitment is furthest from the average."""
        weights, span = p_max @ abs(self._average - on), np.ones(min(width, on.shape[1]))
        least = effort.LEAST_DISAGREEMENT * weights.sum()
        while (sums := np.convolve(weights, span, "valid")).max() > least:
            yield (stretch := slice(first := int(sums.argmax()), first + width))
            weights[stretch] *= effort.REVISITING

    def neighbourhood(self, on: Flags, stretch: slice, size: float) -> Flags:
        """About `size` states to open in this stretch of a commitment."""
        ranks = np.where(on != (self._average > 0.5), 0, self.ranks)
        is_edge = _least_nearby(1 * on) != -_least_nearby(-1 * on)
        ranks[is_edge] = ranks[is_edge].clip(max=EDGE_RANK)
        for _ in range(2):
            ranks = np.minimum(ranks, 1 + _least_nearby(ranks))
        inside, is_open = ranks[:, stretch], np.zeros_like(on)
        last = np.quantile(inside, min(size / inside.size, 1), method="lower")
        is_open[:, stretch] = inside <= last
        return is_open

    def _flips(self, likely: Flags, *shares: float | Array) -> Flags:
        """Where a unit leaves its likely state, if the prices move by any of these shares."""
        prices = self._lagrangian.prices
        sizes = prices.copy()
        sizes[0] = np.maximum(abs(prices[0]), abs(prices[0]).mean())  # so that a price of 0 moves
        trials = [prices + share * sizes for share in shares]
        for trial in trials:
            trial[1:].clip(0, out=trial[1:])
        return np.any([self._lagrangian.answers(trial)[1] != likely for trial in trials], axis=0)


def _least_nearby(values: Indices) -> Indices:
    """Of each period and the two beside it."""
    padded = np.pad(values, ((0, 0), (1, 1)), "edge")
    return np.minimum.reduce([padded[:, :-2], values, padded[:, 2:]])
