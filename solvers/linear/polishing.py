"""Finish a schedule with small LPs around it, and read marginal prices from their duals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.rules import NO_RULES, Rules
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.core.tolerance import SEARCH, TOLERANCE
from hdeed_opt.models.indexing import to_array
from hdeed_opt.models.local import EVEN_STEPS, Steps, pin_open_parts, pinned_model
from hdeed_opt.models.loosening import loosen_all
from hdeed_opt.models.rules import add_rules, first_broken
from hdeed_opt.models.supply import read_supply
from hdeed_opt.models.system import model_size
from hdeed_opt.solvers.linear.highs import solve_model
from hdeed_opt.solvers.linear.local_lp import Duals, LocalLp
from hdeed_opt.solvers.repair import repair
from hdeed_opt.solvers.run.clock import SECONDS_PER_ENTRY, Clock
from hdeed_opt.solvers.run.ending import Prices
from hdeed_opt.solvers.run.incumbent import Incumbent

FINEST = 2e-6  # MW, the shortest step
AT_REST = 2 * FINEST
JUMP = 1e-5  # of the objective; more than a repair within the tolerance should cost
NUDGE = 1e-5  # MW of extra load
PRICED = 0.01  # MW; the duals of an LP that moves further are not the schedule's own
FEW_LPS, MOST_LPS = 6, 100
MOST_WORK = 100_000  # units times periods, in all the LPs that finish a schedule
SECONDS_PER_OUTPUT = 1e-4  # in one LP


@dataclass(frozen=True)
class Move:
    """One LP's solution. `distance` is the furthest that it moves an output."""

    problem: ThermalProblem
    power: Array
    distance: float
    gain: float
    duals: Duals | None
    lp: LocalLp
    steps: Steps
    basis: Any


@dataclass(frozen=True)
class Polisher:
    """With `joint`, the plan may change too. Every model gets the user's `rules`."""

    best: Incumbent
    clock: Clock
    joint: bool = False
    rules: Rules = NO_RULES

    def offer(self, problem: ThermalProblem, power: Array, is_rough: bool = False) -> bool:
        """Offer a model's solution once it truly balances, or else as it is.

        A rough one comes from a loosened model, and counts only if it does not need the tolerance.
        """
        repaired, objective = repair(problem, power[None])[0], float(problem.objective(power))
        # Where curves jump, the repair's tiny moves can land on a far dearer segment.
        has_jumped = problem.objective(repaired) > objective + JUMP * max(abs(objective), 1.0)
        for candidate in (power, repaired) if has_jumped else (repaired, power):
            is_clean = not is_rough or problem.worst_excess(candidate) <= SEARCH
            is_wanted = is_clean and self.best.would_keep(candidate, problem)
            if is_wanted and self._keeps_added_rules(problem, candidate):
                return self.best.offer(candidate, problem)
            if problem.worst_excess(candidate) <= SEARCH and not is_wanted:
                break
        return False

    def polish(self, problem: ThermalProblem, outputs: Array) -> Move | None:
        """Step from `outputs` toward the best schedule on the same segments and valve arcs."""
        return self._descend(problem, outputs, FEW_LPS, 1e-9, AT_REST, frees_plan=self.joint)

    def finish(self, is_window: bool) -> Prices | None:
        """Settle the best schedule, since only then are an LP's duals its prices.

        One window of many goes no further than its prices need.
        """
        best, case = self.best, self.best.problem.case
        if not best.is_found or best.power.size > limits.UNIT_PERIODS_LP:
            return None
        most_lps = min(max(MOST_WORK // best.power.size, FEW_LPS), MOST_LPS)
        rest = PRICED / 2 if is_window else AT_REST
        last = self._descend(best.problem, best.power, most_lps, 1e-15, rest, frees_plan=False)
        if last is None or last.duals is None or not case.unit_names:
            return None
        noise = 1e-12 * abs(best.objective)
        is_tied = abs(best.problem.objective(last.power) - best.objective) <= noise
        is_kept = is_tied or abs(last.steps.centre - best.power).max() <= PRICED
        if not is_kept or (last.distance > PRICED and last.gain > noise):
            return None
        # Where a unit has just reached a limit, the next MW has another price than the last.
        nudged = last.lp.solve_with_load(last.steps, NUDGE, self.clock, last.basis)
        duals = last.lp.duals(nudged) or last.duals
        prices = duals.balance / case.period_hours + 0.0
        if case.shedding_cost is not None:  # one more MWh can always be shed
            most, is_shed = case.weight * case.shedding_cost, best.problem.plan.unserved > TOLERANCE
            prices = np.where(is_shed, most, np.minimum(prices, most))
        return Prices(pd.Series(prices, case.periods, name="price"), duals.cap, self._basis())

    def seconds_to_finish(self) -> float:
        case = self.best.problem.case
        solving = (FEW_LPS + 2) * SECONDS_PER_OUTPUT * len(case.fleet) * case.period_count
        return SECONDS_PER_ENTRY * model_size(case, 1) + solving + 0.1

    def _descend(
        self,
        problem: ThermalProblem,
        outputs: Array,
        most_lps: int,
        precision: float,
        rest: float,
        frees_plan: bool,
    ) -> Move | None:
        """Stop once an LP moves less than `rest` MW, or gains less than the share `precision`.

        The first steps are the finest, which is all that a schedule at rest needs.
        """
        case, clock, finest = self._modelled(problem), self.clock, FINEST
        if not clock.can_build(model_size(case, 1)):
            return None
        lp = LocalLp(case, self.rules, problem.plan, frees_plan)
        last: Move | None = None
        for _ in range(most_lps):
            if clock.left() < SECONDS_PER_OUTPUT * outputs.size:
                break
            prices = last.duals.balance if last and last.duals else None
            outcome = lp.solve(steps := Steps.around(problem, outputs, finest, prices), clock)
            if not outcome.has_solution:
                break
            before = float(problem.objective(outputs))
            power = problem.envelope.while_on(to_array(lp.model.power, len(outputs)))
            if frees_plan:
                plan = read_supply(lp.model).with_commitment(problem.plan.on)
                problem = ThermalProblem(case.with_plan(plan))
            gain, distance = before - float(problem.objective(power)), abs(power - outputs).max()
            last = Move(problem, power, distance, gain, lp.duals(outcome), lp, steps, outcome.basis)
            outputs = power
            self.offer(problem, power)
            is_at_rest = distance <= rest or abs(gain) <= precision * abs(before)
            if finest <= rest / 2 and is_at_rest and problem.worst_excess(power) <= TOLERANCE:
                break
            # An output that ends among the even steps is within one of them of its best.
            reach = min(1.5 * finest, 2 * distance) if distance <= EVEN_STEPS * finest else distance
            finest = max(reach / EVEN_STEPS, FINEST)
        return last

    def _modelled(self, problem: ThermalProblem) -> Case:
        """The case, left open wherever the exact method's own models have variables to share."""
        case = problem.case.with_plan(None if self.joint else problem.plan)
        return case.with_open_commitment() if self.rules else case

    def _keeps_added_rules(self, problem: ThermalProblem, power: Array) -> bool:
        if not self.rules:
            return True
        case, clock = self._modelled(problem), self.clock
        if not clock.overtime().can_build(model_size(case, 1)):
            return False
        model = pinned_model(case, power)
        add_rules(model, self.rules)
        pin_open_parts(model, case, problem.plan)
        loosen_all(model, case, 10 * TOLERANCE * len(case.fleet))  # `best` judges our own rules
        return solve_model(model, clock.overtime()).has_solution and first_broken(model) is None

    def _basis(self) -> str:
        problem, case = self.best.problem, self.best.problem.case
        held = [
            *(["the renewable plan"] if case.renewables or case.storage or case.grid else []),
            *(["the commitment"] if case.can_switch else []),
            *(["each unit's valve arc"] if problem.curves.amplitude.any() else []),
            *(["each unit's side of its zones"] if problem.fleet.has_gaps else []),
            *(["each unit's segment"] if problem.fleet.segments.has_several_curves else []),
        ]
        basis = f"held fixed: {', '.join(held) or 'nothing'}"
        if case.weight < 1:
            basis += "; prices are of the weighted objective, not of cost alone"
        return basis
