"""Sequential linear programming: one Pyomo model, with new columns for the steps at every solve."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem, objective_curves, usable_ranges
from hdeed_opt.core.errors import SolverError
from hdeed_opt.core.magnitudes import usual_price
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.core.user_constraints import UserConstraints
from hdeed_opt.models.indexing import Model, to_array
from hdeed_opt.models.supply import add_one_way_flows
from hdeed_opt.models.support.neighbourhood import EVEN_STEPS, Steps, local_model, pin_open_parts
from hdeed_opt.models.support.tolerances import widen_step_by_step
from hdeed_opt.models.support.user_changes import add_constraints
from hdeed_opt.models.support.values import flows_both_ways, keep_directions, plan_of, read_supply
from hdeed_opt.solvers.backend.highs import Outcome, Vertex, solve_programme
from hdeed_opt.solvers.backend.matrix import Programme
from hdeed_opt.solvers.run.clock import Clock

TYPICAL_SLOPE = 100.0  # the objective is scaled to this, so that HiGHS can tell the steps apart
MOST_STEPS = 1_000_000
FINEST = 2e-6  # MW, the shortest step
AT_REST = 2 * FINEST
PRICED = 1e-4  # of the units' mean size; the duals of an LP that moves further are not yet prices
NO_GAIN = 1e-12  # of the objective
SECONDS_PER_OUTPUT = 1e-4  # in one LP


@dataclass(frozen=True)
class Move:
    """One LP's solution. It `is_priced` if it is so near to rest that its duals are prices.

    The LP's objective is `scale` times the true one. It has no `vertex` if it needed binaries.
    """

    problem: DispatchProblem
    power: Array
    objective: float
    is_priced: bool
    steps: Steps
    model: Model
    scale: float
    vertex: Vertex | None

    def duals(self, name: str) -> Array:
        """[period, item]: the duals of the model's equations of this name."""
        assert self.vertex is not None
        places = self.vertex.programme.places_of(rule := self.model.component(name))
        duals = places.transposed.times(self.vertex.duals, len(rule))
        return duals.reshape(-1, len(self.power)).T / self.scale


def priced_within(case: Case) -> float:
    return max(PRICED * float(case.fleet.p_max.mean()), 2 * AT_REST)


class LocalLp:
    """The model has variables for whatever `case` leaves open, for added constraints to use.

    They are pinned to the plan `held`, but for its arrays that are `free`. If it `is_relaxed`, a
    store may charge while it discharges.
    """

    def __init__(
        self,
        case: Case,
        added: UserConstraints,
        held: Plan,
        free: Collection[str],
        is_relaxed: bool = False,
    ) -> None:
        slope = float(abs(objective_curves(case).slope(usable_ranges(case))).mean())
        self._scale = TYPICAL_SLOPE / (slope or usual_price(case) or TYPICAL_SLOPE)
        self._case, self._model = case, local_model(case, self._scale, frees_plan=bool(free))
        self._frees_plan, self._may_need_binaries = bool(free), bool(free) and not is_relaxed
        add_constraints(self._model, added)
        pin_open_parts(self._model, case, held, free)
        self._widenings = widen_step_by_step(self._model, case)
        self._matrix = Programme.of(self._model)
        self._last: tuple[Programme, Indices, Vertex | None] | None = None
        self._columns: dict[tuple[Programme | None, str], Indices] = {}

    def keep_directions(self, plan: Plan, offender: Plan | None) -> None:
        keep_directions(self._model, plan, offender)
        self._matrix = Programme.of(self._model)

    def descend(
        self,
        problem: DispatchProblem,
        outputs: Array,
        clock: Clock,
        most_lps: int,
        precision: float = 1e-15,
        for_prices: bool = False,
    ) -> Iterator[Move]:
        """Stop once an LP comes to rest, or gains less than the share `precision`.

        The first steps are the finest, which is all that a schedule at rest needs. A descent that
        is only `for_prices` stops sooner.
        """
        finest, prices, before = FINEST, None, float(problem.objective(outputs))
        near = priced_within(problem.case)
        for _ in range(most_lps):
            if clock.left() < SECONDS_PER_OUTPUT * outputs.size:
                return
            outcome = self._solve(steps := Steps.around(problem, outputs, finest, prices), clock)
            if not outcome.has_solution:
                return
            problem, power = self._solution(problem, outcome.vertex)
            objective, moved = float(problem.objective(power)), abs(power - outputs)
            gain, vertex = abs(before - objective), outcome.vertex
            is_flat = gain <= NO_GAIN * abs(before)
            # An output that ends among the even steps is within one of them of its best.
            is_near = finest <= near and (is_flat or moved.max() <= max(near, EVEN_STEPS * finest))
            is_priced = is_near and vertex is not None
            model, scale = self._model, self._scale
            yield (move := Move(problem, power, objective, is_priced, steps, model, scale, vertex))

            # Units with straight curves at one price can trade places for ever.
            distance = moved[steps.is_bent].max(initial=0.0)
            is_still = moved.max() <= AT_REST or (is_flat and distance <= AT_REST)
            is_at_rest = finest == FINEST and (is_still or gain <= precision * abs(before))
            is_done = is_near if for_prices else is_at_rest
            if is_done and problem.worst_dispatch_excess(power) <= TOLERANCE:
                return
            reach = min(1.5 * finest, 2 * distance) if distance <= EVEN_STEPS * finest else distance
            finest, outputs, before = max(reach / EVEN_STEPS, FINEST), power, objective
            prices = vertex and move.duals("balance")

    def _solution(
        self, problem: DispatchProblem, vertex: Vertex | None
    ) -> tuple[DispatchProblem, Array]:
        read = partial(self._read, vertex)
        if self._frees_plan:
            plan = plan_of(read).with_commitment(problem.plan.on)
            problem = DispatchProblem(problem.case.with_plan(plan))
        return problem, problem.envelope.while_on(read("power"))

    def _read(self, vertex: Vertex | None, name: str) -> Array:
        """[period, item]: a variable's values. A vertex gives them far faster than the model."""
        variable, periods = self._model.component(name), self._case.period_count
        if vertex is None:
            return to_array(variable, periods)
        if (key := (self._matrix, name)) not in self._columns:
            self._columns[key] = vertex.programme.columns_of(variable)
        columns = self._columns[key]
        values = np.clip(vertex.values[columns], *vertex.programme.bounds[:, columns])
        return values.reshape(-1, periods).T + 0.0

    def _solve(self, steps: Steps, clock: Clock) -> Outcome:
        """The solution is left in the model."""
        model, outcome = self._model, self._solve_as_it_is(steps, clock)
        while outcome.status == "infeasible" and next(self._widenings, False):
            self._matrix = Programme.of(model)
            outcome = self._solve_as_it_is(steps, clock)
        if outcome.has_solution and self._may_need_binaries and flows_both_ways(read_supply(model)):
            add_one_way_flows(model, self._case)
            self._matrix, self._may_need_binaries = Programme.of(model), False
            return self._solve(steps, clock)
        return outcome

    def _solve_as_it_is(self, steps: Steps, clock: Clock) -> Outcome:
        model, matrix, losses = self._model, self._matrix, self._case.fleet.losses
        if matrix is None:
            return Outcome("infeasible")
        is_open = steps.length > 0
        if np.count_nonzero(is_open) > MOST_STEPS:
            return Outcome("stopped")
        side, _, period, unit = np.nonzero(is_open)
        sign, marginal = 1.0 - 2 * side, losses.marginal(steps.centre)[period, unit]
        output_rows = matrix.rows_of(model.output_after_steps).reshape(steps.centre.shape[::-1])
        outputs = output_rows[unit, period]
        loss_rows = matrix.rows_of(model.loss_after_steps)[period]
        entries = [(outputs, -sign), (loss_rows, -sign * marginal)]
        shifts: dict[Any, float] = {}
        shifts |= zip(model.output_after_steps.values(), steps.centre.T.flat, strict=True)
        shifts |= zip(model.loss_after_steps.values(), losses(steps.centre), strict=True)
        if self._case.emission_cap is not None:
            row = matrix.rows_of(model.emission_total)
            entries.append((row.repeat(len(sign)), -steps.emission[is_open]))
            shifts[model.emission_total] = steps.emitted
        costs, lengths = self._scale * steps.objective[is_open], steps.length[is_open]
        programme = matrix.shifted(shifts).with_columns(costs, lengths, entries)
        with suppress(SolverError):  # no schedule or bound depends on this LP
            # Presolve would spend longer on the many like columns than the simplex method does.
            outcome = solve_programme(programme, clock, presolve="off", basic=self._basic(outputs))
            self._last = matrix, outputs, outcome.vertex
            return outcome
        return Outcome("stopped")

    def _basic(self, outputs: Indices) -> Indices | None:
        """The last LP's basis, with a new step of the same output in place of each old one."""
        if self._last is None:
            return None
        matrix, before, vertex = self._last
        if matrix is not self._matrix or vertex is None:
            return None
        first = len(matrix.costs)
        is_step = vertex.basic >= first
        owners, steps = np.unique(outputs, return_index=True)
        kept = steps[np.isin(owners, before[vertex.basic[is_step] - first])]
        return np.append(vertex.basic[~is_step], first + kept)
