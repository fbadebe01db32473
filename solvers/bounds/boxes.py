"""Boxes that cover each period's outputs, and the cheapest way through them.

A box is a range of output for every unit. A schedule passes through one box in each period, so the
cheapest path through the boxes is a lower bound. Cutting the boxes near that path raises it.
"""

from copy import copy
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.dispatch_problem import DispatchProblem, objective_curves
from hdeed_opt.core.tolerance import less_rounding
from hdeed_opt.solvers.bounds.box_kernel import (
    BOX_ROWS,
    COST,
    CUT,
    DOWN,
    ERROR,
    FACTS,
    POINT,
    SHARES,
    UNIT,
    UP,
    Period,
    Scratch,
    relax_boxes,
)
from hdeed_opt.solvers.bounds.cells import ROUNDING, first_window
from hdeed_opt.solvers.bounds.link_kernel import BLOCK, Block, Link, cheapest_links, weigh_links
from hdeed_opt.solvers.kernel_data import SEGMENT_RECORD, pack_losses, pack_segments, pack_units
from hdeed_opt.solvers.run.threads import ONE_THREAD, Threads

CUT_SHARE, FEWEST_CUTS = 0.03, 200  # of the boxes, in each step
REGRET_WEIGHT = 4.0  # against a box's error, in choosing which to cut
NEGLIGIBLE = 0.1  # an error, as a share of the mean on the cheapest path
WORTH_A_THREAD = 1000  # boxes
# Nominal seconds: for each unit in a block of steps, in a box, and in a cut; and for each period.
PER_BLOCK, PER_BOX, PER_CUT, PER_PERIOD = 1e-7, 6e-8, 8e-7, 1.5e-4


class Layer(NamedTuple):
    """One period's boxes [box, row, unit], and their facts [box, fact]."""

    boxes: Array
    facts: Array


class Way(NamedTuple):
    """For each box, the cheapest way to one end of the horizon, and the next box on it."""

    cost: Array
    next_box: Indices


class Boxes:
    """`value` is a bound on every schedule in the boxes. An emission cap enters at a `price`.

    The last step's cheapest way through them cost `least`, which is about `error` too little. Its
    outputs are `path`.
    """

    def __init__(
        self, problem: DispatchProblem, guess: Array, price: float, threads: Threads
    ) -> None:
        self.problem, self._threads = problem, threads
        fleet, envelope = problem.fleet, problem.envelope
        self.value, self.least, self.error, self.path = -np.inf, -np.inf, np.inf, guess
        ramps = np.stack([envelope.ramp_down, envelope.ramp_up], axis=1)
        self._ramps = np.ascontiguousarray(ramps) + problem.leeway.ramp + ROUNDING
        boxes = np.full((len(guess), 1, BOX_ROWS, len(fleet)), 0.5)
        boxes[:, 0, DOWN], boxes[:, 0, POINT] = envelope.low, guess
        boxes[:, 0, UP] = envelope.high + problem.leeway.ramp + ROUNDING
        low, high = first_window(problem)
        boxes[0, 0, DOWN] = envelope.on[0] * (low - ROUNDING)
        boxes[0, 0, UP] = np.where(envelope.on[0], np.minimum(boxes[0, 0, UP], high + ROUNDING), 0)
        self._layers = [Layer(first, np.zeros((1, len(FACTS)))) for first in boxes]
        self.reprice(price)

    def __len__(self) -> int:
        return sum(len(layer.facts) for layer in self._layers)

    def reprice(self, price: float) -> None:
        problem, leeway = self.problem, self.problem.leeway
        self.price, self._periods = price, _periods(problem, price)
        self._constant = problem.plan_objective + problem.switching_objective - leeway.objective
        self._constant -= price * ((problem.emission_budget or 0.0) + leeway.emission)
        self._threads.map(lambda at: self._relax(*at), enumerate(self._layers))

    def halves(self, period: int, unit: int, output: float) -> list[Self]:
        """Two copies: one with this unit's output up to `output`, and one from there on."""
        halves = [copy(self), copy(self)]
        for half, side, nearer in zip(halves, (UP, DOWN), (np.minimum, np.maximum), strict=True):
            half._layers = [Layer(boxes.copy(), facts.copy()) for boxes, facts in self._layers]
            ends = half._layers[period].boxes[:, side, unit]
            nearer(ends, output, out=ends)
            half._relax(period, half._layers[period])
        return halves

    def step(self, ceiling: float) -> float:
        """Raise the bound, drop the boxes that cannot beat `ceiling`, and cut those in most doubt.

        Returns the work done, in nominal seconds.
        """
        periods, count = range(len(self._layers)), len(self)
        threads = self._threads if count > 2 * WORTH_A_THREAD else ONE_THREAD
        (past, first_work), (future, second_work) = threads.map(self._walk, (True, False))
        through = [
            self._constant + before.cost + layer.facts[:, COST] + after.cost
            for before, layer, after in zip(past, self._layers, future, strict=True)
        ]
        self.least = max(float(costs.min(initial=np.inf)) for costs in through)
        self.value = max(self.value, less_rounding(self.least))
        work = PER_BLOCK * (first_work + second_work) + PER_PERIOD * len(periods)
        if self.value > ceiling:
            return work

        weighed = threads.map(lambda at: self._weigh(at, past[at], future[at]), periods)
        cuts, shares = zip(*weighed, strict=True)
        box, self.path, self.error = through[0].argmin(), np.empty(self.problem.shape), 0.0
        for period, layer in enumerate(self._layers):
            self.path[period] = layer.boxes[box, POINT]
            self.error += cuts[period][box, ERROR]
            box = future[period].next_box[box]

        is_kept, is_cut = self._choose(through, [cut[:, ERROR] for cut in cuts], ceiling)
        self._layers = threads.map(
            lambda at: self._cut(at, is_kept[at], is_cut[at], cuts[at], shares[at]), periods
        )
        cut_count = sum(map(np.count_nonzero, is_cut))
        return work + self.problem.shape[1] * (PER_BOX * count + PER_CUT * cut_count)

    def _choose(
        self, through: list[Array], errors: list[Array], ceiling: float
    ) -> tuple[list[Flags], list[Flags]]:
        """The boxes to keep whole, and those to cut. `through` bounds any way through each."""
        cost, error = np.concatenate(through), np.concatenate(errors)
        is_open = less_rounding(cost) <= ceiling
        noise = max(NEGLIGIBLE * min(self.error, ceiling - self.least), 1e-10 * abs(self.least))
        doubtful = np.flatnonzero(is_open & (error > noise / len(through)))
        if (count := int(CUT_SHARE * len(cost)) + FEWEST_CUTS) < len(doubtful):
            ranks = REGRET_WEIGHT * (cost[doubtful] - self.least) - error[doubtful]
            doubtful = doubtful[ranks <= np.partition(ranks, count)[count]]
        is_cut, ends = np.zeros_like(is_open), np.cumsum([len(costs) for costs in through])[:-1]
        is_cut[doubtful] = True
        return np.split(is_open & ~is_cut, ends), np.split(is_cut, ends)

    def _link(self, period: int, is_earlier: bool) -> Link:
        if is_earlier:
            return Link(self._layers[period - 1].boxes, self._ramps[period, ::-1].copy(), False)
        return Link(self._layers[period + 1].boxes, self._ramps[period + 1], True)

    def _walk(self, is_forward: bool) -> tuple[list[Way], int]:
        """Each period's ways back to the first period, or else on to the last."""
        step, layers, work = 1 if is_forward else -1, self._layers, 0
        sizes = [len(layer.facts) for layer in layers]
        ways = [Way(np.zeros(size), np.zeros(size, np.int64)) for size in sizes]
        for period in range(len(layers))[::step][1:]:
            totals = ways[period - step].cost + layers[period - step].facts[:, COST]
            work += self._arrive(period, self._link(period, is_forward), totals, ways[period])
        return ways, work

    def _arrive(self, period: int, link: Link, totals: Array, way: Way) -> int:
        boxes, order = self._layers[period].boxes, totals.argsort(kind="stable")
        order = np.resize(order, (-(-len(order) // BLOCK), BLOCK))  # a second look does no harm
        way.cost[:] = np.inf

        def search(part: slice) -> int:
            block, found = Block.empty(boxes.shape[2]), (array[part] for array in way)
            return cheapest_links(boxes[part], link, totals, order, block, *found)

        # Half of the threads work on this direction, and half on the other.
        parts = Threads(-(-self._threads.size // 2)).slices(len(boxes), WORTH_A_THREAD)
        return sum(self._threads.map(search, parts))

    def _weigh(self, period: int, past: Way, future: Way) -> tuple[Array, Array]:
        """Each box's best cut, as facts, and how it should share out its slopes."""
        (boxes, facts), slope = self._layers[period], self._periods[period].typical_slope
        cuts, shares = facts.copy(), boxes[:, SHARES:].copy()
        for way, is_earlier, end in ((past, True, 0), (future, False, len(self._layers) - 1)):
            if period != end:
                link = self._link(period, is_earlier)
                weigh_links(boxes, link, way.next_box, slope, cuts, shares)
        return cuts, shares

    def _cut(self, period: int, is_kept: Flags, is_cut: Flags, cuts: Array, shares: Array) -> Layer:
        kept, parents = np.flatnonzero(is_kept), np.flatnonzero(is_cut)
        boxes, facts = self._layers[period]
        is_at_end = period in (0, len(self._layers) - 1)
        boxes[:, SHARES:] = float(period > 0) if is_at_end else shares.clip(0, 1)
        rows = np.concatenate([kept, parents, parents])
        layer = Layer(boxes.take(rows, axis=0), facts.take(rows, axis=0))
        lower, units = len(kept) + np.arange(len(parents)), cuts[parents, UNIT].astype(np.int64)
        layer.boxes[lower, UP, units] = cuts[parents, CUT]
        layer.boxes[lower + len(parents), DOWN, units] = cuts[parents, CUT]
        self._relax(period, Layer(*(array[len(kept) :] for array in layer)))
        return layer

    def _relax(self, period: int, layer: Layer) -> None:
        data = self._periods[period]
        relax_boxes(data, *layer, Scratch.of(data))


def _periods(problem: DispatchProblem, emission_price: float) -> list[Period]:
    fleet, segments, leeway = problem.fleet, problem.fleet.segments, problem.leeway
    curves, ends = objective_curves(problem.case, emission_price), []
    for segment, unit in enumerate(segments.unit):
        low, high, kinks = segments.low[segment], segments.high[segment], fleet.kinks(unit)
        points = [low, *kinks[(kinks > low) & (kinks < high)], high]
        ends += [(segment, *pair) for pair in pairwise(points)]
    owners, *ranges = np.array(ends).T
    owners = owners.astype(np.int64)
    # A unit that is off is on one last arc, of no output and no cost.
    arcs = np.append(pack_segments(np.array(ranges), curves[owners]), np.zeros(1, SEGMENT_RECORD))
    units, on = pack_units(fleet, problem.envelope), problem.envelope.on
    first = np.searchsorted(owners, segments.first)
    units["first"] = np.where(on, first[:-1], len(owners))
    units["stop"] = np.where(on, first[1:], len(arcs))
    losses = pack_losses(fleet), *fleet.losses.curvature_range
    demands = (problem.demand + fleet.losses.b00).tolist()
    reserves = np.where(problem.reserve > 0, problem.reserve - leeway.reserve - ROUNDING, -1.0)
    slope = fleet.slope_spread(curves)
    return [
        Period(records, arcs, *losses, demand, leeway.balance + ROUNDING, reserve, slope)
        for records, demand, reserve in zip(units, demands, reserves.tolist(), strict=True)
    ]
