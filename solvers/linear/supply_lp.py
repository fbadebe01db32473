"""The best that any plan can do at given prices, for a bound that covers every plan."""

from dataclasses import replace

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.curves import lower_hull
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.errors import SolverError
from hdeed_opt.core.user_constraints import SUPPLY, UserConstraints
from hdeed_opt.models.support.priced_supply import supply_model
from hdeed_opt.models.support.tolerances import loosen_for_proof
from hdeed_opt.models.support.user_changes import add_constraints
from hdeed_opt.solvers.backend.highs import RepeatedLp, solve_programme
from hdeed_opt.solvers.backend.matrix import Programme
from hdeed_opt.solvers.run.clock import Clock

CURVE_POINTS = 24
MOST_STEPS, FEWEST_STEPS = 100_000, 12  # of the merit order: in all periods, and in each


class SupplyLp:
    """It has no integers, and only those of the user's constraints that are on the supply alone."""

    def __init__(self, case: Case, constraints: UserConstraints, clock: Clock) -> None:
        self._model, self._clock = (model := supply_model(case)), clock
        add_constraints(model, constraints.only_on(SUPPLY))
        loosen_for_proof(model, case)
        if (programme := Programme.of(model)) is None:
            raise SolverError(
                "the constraints of a feasible plan were found false", "internal_error"
            )
        self._programme = replace(programme, is_integer=0 * programme.is_integer)
        self._priced = np.append(*map(programme.columns_of, (model.supplied, model.emitted)))
        self._lp = RepeatedLp(self._programme, self._priced)

    def cheapest(self, prices: Array, emission_price: float) -> tuple[float, Array] | None:
        """The least objective of a plan that is paid for its supply, and pays for its emission.

        With it comes that plan's supply in each period, followed by its emission.
        """
        return self._lp.solve(np.append(-prices, emission_price), self._clock)

    def clearing_prices(self, problem: DispatchProblem, reference: Array) -> Array | None:
        """A first guess: the prices if the units had convex costs and no ramps."""
        least, slopes, lengths = _merit_order(problem)
        bounds = self._programme.bounds.copy()
        rows = self._programme.rows_of(self._model.supply_total)
        bounds[:, self._priced[:-1]] = problem.case.load + problem.fleet.losses(reference) - least
        entries = [(rows.repeat(len(slopes)), np.ones(lengths.size))]
        market = replace(self._programme, bounds=bounds).with_columns(
            np.tile(slopes, len(rows)), lengths.ravel(), entries
        )
        duals = solve_programme(market, self._clock.part(0.5), presolve="on").duals
        equations = self._model.supply_total.values()
        return np.array([duals[row] for row in equations]) if duals else None


def _merit_order(problem: DispatchProblem) -> tuple[Array, Array, Array]:
    """The least output by period, and the slopes and MW [period, step] of the steps up from it."""
    fleet, envelope = problem.fleet, problem.envelope
    parts = []
    for unit in range(len(fleet)):
        grid = np.linspace(fleet.p_min[unit], fleet.p_max[unit], CURVE_POINTS)
        outputs = np.union1d(grid, fleet.kinks(unit))
        values = fleet.segments.least_value(problem.curves, unit, outputs)
        outputs, values = lower_hull(outputs[np.isfinite(values)], values[np.isfinite(values)])
        reached = np.minimum(outputs, envelope.high[:, [unit]])
        parts.append((np.diff(values) / np.diff(outputs), np.diff(reached)))
    slopes, lengths = (np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True))
    if len(slopes) > (most := max(MOST_STEPS // len(lengths), FEWEST_STEPS)):
        order, firsts = slopes.argsort(), np.linspace(0, len(slopes), most, False).astype(np.int64)
        slopes = np.add.reduceat(slopes[order], firsts) / np.diff(firsts, append=len(slopes))
        lengths = np.add.reduceat(lengths[:, order], firsts, axis=1)
    return envelope.low.sum(axis=1), slopes, lengths
