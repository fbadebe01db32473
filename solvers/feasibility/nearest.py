"""Look for a feasible schedule near given outputs: by repair, and failing that with a slack model.

The search is local. That it finds nothing proves nothing; `diagnosis.py` settles that.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem, proportional_outputs
from hdeed_opt.core.groups import UnitGroups
from hdeed_opt.core.tolerance import ACCEPTED, SEARCH
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.support.sizes import slack_model_size
from hdeed_opt.models.support.slack import SOFT_RULES, aim_at, slack_model
from hdeed_opt.models.support.tolerances import widen_step_by_step
from hdeed_opt.models.support.values import read_outputs, read_solution
from hdeed_opt.solvers.backend.highs import solve_model
from hdeed_opt.solvers.feasibility.priority_list import priority_commitment
from hdeed_opt.solvers.feasibility.repair import repair
from hdeed_opt.solvers.run.clock import UNLIMITED, Clock

MOST_LINEARISATIONS = 40
NEAR_MISS = 0.1  # an excess that may be due to rounded inputs or to the cap's margin
SCATTERED = 60  # schedules repaired at once, to find a way between zones
MOST_SCATTERED_VALUES = 3_000_000


@dataclass(frozen=True, eq=False)
class Candidate:
    problem: DispatchProblem  # with the plan
    power: Array

    @cached_property
    def excess(self) -> float:
        return self.problem.worst_excess(self.power)

    @property
    def is_feasible(self) -> bool:
        return self.excess <= ACCEPTED


def nearest_feasible(
    problem: DispatchProblem, outputs: Array | None = None, clock: Clock = UNLIMITED
) -> Array | None:
    found = least_broken(problem.case.with_plan(problem.plan), outputs, clock)
    return found.power if found and found.is_feasible else None


def least_broken(case: Case, outputs: Array | None, clock: Clock) -> Candidate | None:
    """The first feasible schedule found, or the nearest to one, with a plan if need be."""
    has_guess = outputs is not None
    outputs = proportional_outputs(case) if outputs is None else outputs
    best = _best_of(None, _repaired(case, outputs, clock)) if case.plan else None
    if best and best.excess <= SEARCH:
        return best
    if not clock.can_build(slack_model_size(case)):
        # With no time for a model, even shares are the outputs least likely to strand a unit.
        if best and has_guess:
            return _best_of(best, _repaired(case, proportional_outputs(case), clock))
        return best
    model = slack_model(case, SOFT_RULES)
    best = _best_of(best, _modelled(model, case, outputs, clock))
    steps = widen_step_by_step(model, case)
    while (best is None or ACCEPTED < best.excess <= NEAR_MISS) and next(steps, False):
        best = _best_of(best, _modelled(model, case, best.power if best else outputs, clock))
    return best


def relinearised(model: Model, case: Case, outputs: Array, clock: Clock) -> Iterator[Array]:
    """Newton's method on a slack model: solve, linearise at the solution, and solve again."""
    for _ in range(MOST_LINEARISATIONS):
        if not clock.can_build(slack_model_size(case) / 2):
            return
        aim_at(model, case, outputs)
        if not solve_model(model, clock, gap=0.5).has_solution:
            return
        before, outputs = outputs, read_outputs(model, case)
        yield outputs
        if abs(outputs - before).max() < 1e-8:
            return


def _best_of(best: Candidate | None, candidates: Iterable[Candidate]) -> Candidate | None:
    for candidate in candidates:
        if best is None or candidate.excess < best.excess:
            best = candidate
        if best.excess <= SEARCH:
            break
    return best


def _with_and_without_repair(problem: DispatchProblem, power: Array) -> Iterator[Candidate]:
    yield Candidate(problem, repair(problem, power[None])[0])
    yield Candidate(problem, power)


def _repaired(case: Case, outputs: Array, clock: Clock) -> Iterator[Candidate]:
    if not case.is_committed:
        case = case.with_commitment(priority_commitment(case))
    problem, fleet = DispatchProblem(case), case.fleet
    yield from _with_and_without_repair(problem, outputs)
    if fleet.has_choices:
        # Segments make the slack model a MILP, which can take minutes where this takes a moment.
        rng, count = np.random.default_rng(0), min(SCATTERED, MOST_SCATTERED_VALUES // outputs.size)
        for reach in (0.01, 0.03, 0.1, 0.3):
            if clock.is_up():
                return
            noise = reach * (fleet.p_max - fleet.p_min) * rng.normal(size=(count, *outputs.shape))
            population = repair(problem, outputs + noise)
            yield Candidate(problem, population[problem.violation(population).argmin()])


def _modelled(model: Model, case: Case, outputs: Array, clock: Clock) -> Iterator[Candidate]:
    for _ in relinearised(model, case, outputs, clock):
        plan, power = read_solution(model, UnitGroups(case, is_wanted=False))
        yield from _with_and_without_repair(DispatchProblem(case.with_plan(plan)), power)
