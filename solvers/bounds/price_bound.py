"""The price bound, a Lagrangian relaxation: price each shared rule, and let every unit plan alone.

Any prices give a valid bound, so the search for good ones needs no proof of convergence.
"""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.tolerance import less_rounding
from hdeed_opt.solvers.bounds.cells import ROUNDING, Cells, cut_cells
from hdeed_opt.solvers.bounds.path_kernel import Pricing, cheapest_paths
from hdeed_opt.solvers.bounds.switching_kernel import cheapest_commitments
from hdeed_opt.solvers.run.threads import ONE_THREAD, Threads

# Cells per unit, steps, and the first and last step as shares of the units' spread of slopes.
# Coarse cells find the prices cheaply; fine ones lose less at the ramp limits.
Levels = tuple[tuple[int, int, float, float], ...]
COARSE: Levels = ((24, 120, 0.1, 0.01), (100, 250, 0.01, 0.001))
FINE: Levels = ((400, 150, 0.003, 0.0002),)
FINEST = 6400  # cells per unit, for one last look at the best prices
FINEST_SECONDS = 5.0  # at most
FINEST_TABLE = 5_000_000  # one unit's cells times periods, at most
FINEST_AT_ONCE = 100_000  # cells
MOST_CELLS = 700_000
MOST_CELL_PERIODS = 50_000_000
SECONDS_PER_CELL = 1e-8  # and period; cutting a cell costs as much as 50 periods
WORTH_A_THREAD = 20_000  # cells times periods
MOMENTUM = 0.7


def fewer_steps(levels: Levels, share: float) -> Levels:
    return tuple(
        (cells, max(int(min(share, 1) * steps), 1), first, last)
        for cells, steps, first, last in levels
    )


class FreePlan(Protocol):
    """The plan as one more unit that plans alone. `linear/supply_lp.py` has the details."""

    def cheapest(self, prices: Array, emission_price: float) -> tuple[float, Array] | None: ...

    def clearing_prices(self, problem: DispatchProblem, reference: Array) -> Array | None: ...


class PriceBound:
    """Losses are bounded around the schedule `reference`, most tightly if that is optimal.

    If it `frees_commitment`, the bound holds for every commitment. With `free_plan`, it holds for
    every plan.
    """

    def __init__(
        self,
        problem: DispatchProblem,
        reference: Array,
        threads: Threads = ONE_THREAD,
        free_plan: FreePlan | None = None,
        frees_commitment: bool = True,
    ) -> None:
        self.problem, self._threads, self._free_plan = problem, threads, free_plan
        self.value = -np.inf  # the best so far
        # What each unit would do alone at the best prices. A large fleet then nearly balances.
        self.outputs: Array | None = None
        self.reference = np.array(reference, order="C")
        periods, fleet = len(reference), problem.fleet
        curves, emission = (
            fleet.segments.at(given, reference)
            for given in (problem.curves, problem.emission_curves)
        )
        self._limits, self._settled_objective = _limits(problem, frees_commitment)
        self._runs = fleet.switching.runs(problem.case.weight)
        # One vector: balance prices, reserve prices, and the price of emission.
        self._prices = np.zeros(2 * periods + 1)
        self._prices[:periods] = np.median(curves.convex_part().slope(reference), axis=1)
        if free_plan and (guess := free_plan.clearing_prices(problem, reference)) is not None:
            self._prices[:periods] = guess
        self._scales = np.full_like(self._prices, fleet.slope_spread(problem.curves))
        self._scales[-1] = problem.usual_emission_price
        # Dearer emission makes supply dearer too. Building that in stops the search zigzagging.
        self._emission_slope = np.median(emission.slope(reference), axis=1)

    def improve(
        self, levels: Levels = COARSE + FINE, time_left: Callable[[], float] = lambda: np.inf
    ) -> Iterator[float]:
        """Raise the bound, yielding it after every step."""
        for per_unit, steps, first_step, last_step in levels:
            periods, units = self.problem.shape
            per_unit = min(per_unit, max(min(MOST_CELLS, MOST_CELL_PERIODS // periods) // units, 8))
            if time_left() < SECONDS_PER_CELL * per_unit * units * (periods + 50):
                return
            cells = cut_cells(self.problem, per_unit)
            prices, best = self._prices, -np.inf
            direction, size = np.zeros((2, len(prices)))
            for step in range(steps):
                value, slope = self._dual(cells, prices)
                if value > best:
                    best, self._prices = value, prices
                    self.value = max(self.value, less_rounding(value))
                yield self.value
                # Adam's rule: each price moves by a like amount, however steep its own slope.
                direction = MOMENTUM * direction + (1 - MOMENTUM) * slope
                size += (slope**2 - size) * max(0.05, 1 / (step + 1))
                length = first_step ** (1 - step / steps) * last_step ** (step / steps)
                prices = prices + length * self._scales * direction / np.sqrt(size + 1e-18)
                prices[periods:].clip(0, out=prices[periods:])

    def pricing(self, prices: Array | None = None) -> tuple[Pricing, float]:
        """The prices for the kernels, and the part of the bound that no unit's path affects."""
        problem, losses = self.problem, self.problem.fleet.losses
        prices = self._prices if prices is None else prices
        balance, reserve = prices[:-1].reshape(2, -1)
        emission = float(prices[-1])
        balance = balance + emission * self._emission_slope
        # A price of either sign must meet the loss's bound on the side that lowers the total.
        bend = np.where(balance >= 0, *losses.curvature_range)
        gain = np.ascontiguousarray(1 - losses.marginal(self.reference))
        constant = self._settled_objective + balance @ self.shortfall() + reserve @ problem.reserve
        constant -= emission * (problem.emission_budget or 0.0)
        pricing = Pricing(balance, reserve, emission, self.reference, gain, bend, *self._limits)
        return pricing, float(constant) - self.leeway_worth(pricing)

    def leeway_worth(self, pricing: Pricing) -> float:
        """What a schedule could save at these prices by using the checker's tolerance."""
        leeway = self.problem.leeway
        worth = abs(pricing.balance).sum() * leeway.balance + pricing.reserve.sum() * leeway.reserve
        return float(worth + pricing.emission * leeway.emission + leeway.objective)

    def conclude(self, seconds: float = np.inf) -> float:
        """Take the bound on the finest cells that there is time for, a few units at a time.

        It also fills in `outputs`.
        """
        (periods, units), (pricing, constant) = self.problem.shape, self.pricing()
        affordable = min(seconds / 2, FINEST_SECONDS) / (SECONDS_PER_CELL * units * (periods + 50))
        if (per_unit := min(FINEST, FINEST_TABLE // periods, affordable)) < COARSE[0][0]:
            return self.value
        outputs, count = np.empty((periods, units)), max(int(FINEST_AT_ONCE // per_unit), 1)

        def plan_alone(part: slice) -> float:
            cells = cut_cells(self.problem, per_unit, part)
            total, paths, on = self._cheapest(cells, pricing, ONE_THREAD)
            outputs[:, part] = on[:, part] * cells.ends[:, paths[:, part]].mean(axis=0)
            return total

        parts = [slice(start, start + count) for start in range(0, units, count)]
        total = sum(self._threads.map(plan_alone, parts)) - self._replanned(pricing)[0]
        self.value, self.outputs = max(self.value, less_rounding(constant + total)), outputs
        return self.value

    def _cheapest(
        self, cells: Cells, pricing: Pricing, threads: Threads
    ) -> tuple[float, Indices, Flags]:
        """What the units with cells would do alone: the total, the cells, and when they are on."""
        (periods, units), on, counts = pricing.on.shape, pricing.on.copy(), np.diff(cells.first)
        totals, paths = np.zeros(units), np.empty((periods, units), np.int64)
        is_open = pricing.is_open & (counts > 0)
        settled = np.flatnonzero(~is_open & (counts > 0))

        def find_paths(part: slice) -> None:
            table = np.empty((periods + 2, counts.max()))
            cheapest_paths(cells, pricing, settled[part], table, totals, paths)

        fewest = 1 + WORTH_A_THREAD * units // (periods * len(cells.unit))
        threads.map(find_paths, threads.slices(len(settled), fewest))
        total = float(totals.sum())
        if is_open.any():
            pricing = pricing._replace(is_open=is_open)
            total += cheapest_commitments(cells, pricing, self._runs, paths, on)
        return total, paths, on

    def shortfall(self) -> Array:
        return self.problem.demand - self.problem.fleet.net_output(self.reference)

    def _dual(self, cells: Cells, prices: Array) -> tuple[float, Array]:
        """The bound at these prices, and roughly its slope along each."""
        problem = self.problem
        pricing, constant = self.pricing(prices)
        total, paths, on = self._cheapest(cells, pricing, self._threads)
        ends = cells.ends[:, paths]
        paid = pricing.balance[:, None] * pricing.gain * ends
        at_ends = cells.objective[:, paths] + pricing.emission * cells.emission[:, paths]
        at_ends -= paid + pricing.reserve[:, None] * cells.reserve[:, paths]
        outputs = on * np.where(at_ends[0] <= at_ends[1], ends[0], ends[1])

        move = outputs - self.reference
        supplied = ((pricing.gain - pricing.bend[:, None] * move) * move).sum(axis=1)
        gained, more_supply, more_emission = self._replanned(pricing)
        short = self.shortfall() - supplied - more_supply
        spare = np.minimum(problem.fleet.p_max, pricing.capacity) - outputs
        reserve = on * spare.clip(0, problem.fleet.reserve_max)
        reserve_short = problem.reserve - reserve.sum(axis=1)
        over_cap = 0.0
        if problem.emission_budget is not None:
            over_cap = (
                float((on * problem.emission_curves[cells.segment[paths]](outputs)).sum())
                - problem.emission_budget
            )
            over_cap += more_emission + short @ self._emission_slope
        return constant + total - gained, np.concatenate([short, reserve_short, [over_cap]])

    def _replanned(self, pricing: Pricing) -> tuple[float, Array | float, float]:
        """How much more the best plan at these prices gains, supplies and emits than our own."""
        if self._free_plan is None:
            return 0.0, 0.0, 0.0
        if (found := self._free_plan.cheapest(pricing.balance, pricing.emission)) is None:
            return np.inf, 0.0, 0.0
        problem, (least, totals) = self.problem, found
        present = problem.plan_objective + pricing.emission * problem.plan_emission
        present -= float(pricing.balance @ problem.plan.supply)
        more_supply = totals[:-1] - problem.plan.supply
        return present - least, more_supply, totals[-1] - problem.plan_emission


def _limits(problem: DispatchProblem, frees_commitment: bool) -> tuple[tuple[Any, ...], float]:
    """The last five fields of a `Pricing`, and the part of the objective that is settled."""
    case, fleet = problem.case, problem.fleet
    is_open = fleet.switching.is_committable & frees_commitment
    envelope = case.envelope(None) if is_open.any() else problem.envelope
    on, capacity = np.array(envelope.on, order="C"), envelope.capacity
    high = np.where(is_open, capacity, envelope.high) + problem.leeway.ramp + ROUNDING
    derated = np.where(capacity < fleet.p_max, capacity, np.inf)
    switching = case.weight * float(fleet.switching.costs(on)[:, ~is_open].sum())
    limits = is_open, on, *map(np.ascontiguousarray, (high, derated, on & ~envelope.starts))
    return limits, problem.plan_objective + switching
