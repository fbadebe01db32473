"""Layer 1: plan renewables, storage and the commitment, so that the thermal units can follow."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.errors import InfeasibleError, InputError, Problem, note
from hdeed_opt.core.evaluation import worst_plan_excess
from hdeed_opt.core.groups import UnitGroups
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.screening import NOT_WITH_RULES, infeasible, not_found, screen
from hdeed_opt.core.tolerance import SEARCH, TOLERANCE
from hdeed_opt.core.user_constraints import COMMITMENT, NO_CONSTRAINTS, SUPPLY, UserConstraints
from hdeed_opt.files.arguments import CaseSource, as_case
from hdeed_opt.models.approximation.linearisation import linearise
from hdeed_opt.models.indexing import Model, replace_component
from hdeed_opt.models.plan import (
    build_plan_model,
    continue_from,
    doubting_loss,
    leave_ramp_room,
    smooths_delivery,
    wish_final_energy,
)
from hdeed_opt.models.segments import make_segments_whole
from hdeed_opt.models.supply import add_one_way_flows
from hdeed_opt.models.support import values
from hdeed_opt.models.support.sizes import plan_model_size
from hdeed_opt.models.support.tolerances import loosen_all, widen_step_by_step
from hdeed_opt.models.support.user_changes import Snapshot, add_constraints, first_broken
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.backend.highs import Outcome
from hdeed_opt.solvers.feasibility.diagnosis import find_or_refute
from hdeed_opt.solvers.feasibility.nearest import nearest_feasible
from hdeed_opt.solvers.feasibility.priority_list import priority_commitment
from hdeed_opt.solvers.fleet.supported import is_large_fleet
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.layer1.goals import Goal, Goals, Reached, check_plan_model
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import ProgressCallback, Run
from hdeed_opt.solvers.run.clock import Clock, out_of_time
from hdeed_opt.solvers.run.sizing import check_plan_size, groups_to_plan
from hdeed_opt.solvers.run.threads import ONE_THREAD


def dispatch_renewables(
    case: CaseSource,
    model: Model | None = None,
    *,
    strategy: str | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> Case:
    """Run layer 1 alone: plan the renewables, the stores and which units are on.

    Args:
        case: The case to plan.
        model: The case's `renewable_model`, with changes of your own. It is solved in place, and
            every method then holds its commitment. Without a model, hybrid and exact may still
            improve the commitment.
        strategy: In place of the case's own.
        time_limit: Seconds. A warning says so if the plan then misses one of its goals.
        progress: As in `solve`.

    Returns:
        The case with its plan.
    """
    case = as_case(case, strategy=strategy)
    Request(time_limit=time_limit, progress=progress).check_options()
    if model is None:
        case.note_dropped_plan("the case is planned anew")
    else:
        check_plan_model(model, case)
    case = case.with_plan(None)
    planner = partial(make_plan, case) if model is None else partial(_users_plan, case, model)
    return run_layer_1(case, time_limit, progress, planner)


def run_planner(job: Job) -> None:
    case, run = job.case, job.run
    with run.journal.stage(_stage(case)):
        made = make_plan(case, layer_1_clock(case, run.clock), job.scope.constraints)
    job.case = case.with_plan(made)


def run_layer_1(
    case: Case,
    time_limit: float | None,
    progress: ProgressCallback | None,
    planner: Callable[[Clock], Plan],
) -> Case:
    screen(case)
    run = Run.start(time_limit=time_limit, progress=progress)
    with run.journal.stage(_stage(case)):
        plan = planner(run.clock)
    for text in plan.notes:
        note(text)
    return case.with_plan(plan)


def layer_1_clock(case: Case, clock: Clock) -> Clock:
    return clock.part(effort.COMMITTING_SHARE if case.can_switch else effort.PLANNING_SHARE)


def _stage(case: Case) -> str:
    return "commitment" if case.can_switch else "lp"


def make_plan(
    case: Case,
    clock: Clock,
    constraints: UserConstraints = NO_CONSTRAINTS,
    delivered_before: float | None = None,
    wished_energy: Sequence[float] = (),
) -> Plan:
    """Decide whatever the case's plan leaves open.

    A rolling window gives `delivered_before`, so that the step from it counts as fluctuation.
    Each store ends with its `wished_energy`, as far as that sheds no load.
    """
    if case.is_planned:
        return case.plan or Plan.empty(case.period_count)
    if not wished_energy and is_large_fleet(case, constraints):
        return _plan_by_prices(case, clock) or plan_as_last_resort(case, clock)
    return _plan_by_milp(case, clock, constraints, delivered_before, wished_energy)


def _plan_by_prices(case: Case, clock: Clock) -> Plan | None:
    from hdeed_opt.solvers.fleet.committer import Committer

    committer = Committer(case, ONE_THREAD)
    deque(committer.price(clock), 0)
    committer.find_schedule(clock.overtime())
    found = committer.schedule(clock.overtime())
    return replace(found.problem.plan, is_users=False, followed_by=found.power) if found else None


def plan_as_last_resort(case: Case, clock: Clock) -> Plan:
    """For a fleet that prices did not commit. The Pyomo model can say why, if it fits."""
    if clock.overtime().is_up():
        raise out_of_time()
    if plan_model_size(case) > limits.MILP_ENTRIES:
        raise not_found([])
    return _plan_by_milp(case, clock)


def _plan_by_milp(
    case: Case,
    clock: Clock,
    constraints: UserConstraints = NO_CONSTRAINTS,
    delivered_before: float | None = None,
    wished_energy: Sequence[float] = (),
) -> Plan:
    groups = groups_to_plan(case, constraints)
    if not clock.overtime().can_build(plan_model_size(groups.case)):
        raise out_of_time("a plan")
    model = build_plan_model(groups.case)
    add_constraints(model, constraints.under(case))
    if delivered_before is not None and smooths_delivery(case):
        continue_from(model, delivered_before)
    if wished_energy:
        wish_final_energy(model, wished_energy)
    if case.can_switch:
        values.set_commitment(model, groups.case, groups.counts_of(priority_commitment(case)))
    # Layer 2 keeps constraints on the outputs, and must do so under whatever is supplied here.
    binds_outputs = (
        bool(constraints.variables - {*SUPPLY, *COMMITMENT}) and not case.is_thermal_only
    )
    plan = _Planner(groups, model, clock, bool(constraints), binds_outputs).plan()
    _refuse_rounding(first_broken(model), "extend")
    # A commitment of our own is open to improvement, whoever planned the rest.
    return replace(plan, is_users=False)


def _users_plan(case: Case, model: Model, clock: Clock) -> Plan:
    check_plan_size(case)
    if model.as_built.restricts(model.power):
        cause = (
            "what you ask of `power` shapes the plan, but layer 2 then dispatches the units "
            'freely. To bind them, pass it to solve(case, "exact", extend=...) instead'
        )
        note(Problem("model", cause))
    added = model.as_built.added_rows()
    try:
        plan = _Planner(UnitGroups(case, is_wanted=False), model, clock, is_users=True).plan()
    finally:
        model.as_built = Snapshot(model)
    _refuse_rounding(first_broken(model, added), "model")
    return replace(plan, is_users=True)


def _refuse_rounding(broken_row: str | None, source: str) -> None:
    if broken_row is not None:
        cause = f"{broken_row} holds only within the solver's rounding; use smaller coefficients"
        raise InputError(Problem(source, cause))


class _Planner:
    """Solves the goals, and mends the model until the units can really follow its plan.

    The model starts with a guess at the losses, may mix segments, and has no one-way flows.
    """

    def __init__(
        self,
        groups: UnitGroups,
        model: Model,
        clock: Clock,
        is_users: bool,
        binds_outputs: bool = False,
    ) -> None:
        self._binds_outputs = binds_outputs
        self._case, self._groups = groups.whole, groups
        self._model, self._clock, self._is_users = model, clock, is_users
        self._goals = Goals(model, groups.case)
        self._widenings = widen_step_by_step(model, groups.case)
        self._best: Plan | None = None  # the last plan that the units could follow
        self._value = np.inf  # of its first goal
        self._outputs: Array | None = None  # outputs that are known to be feasible
        self._missed: list[Goal] = []

    def plan(self) -> Plan:
        goals = self._goals
        with goals.in_charge():
            if goals.most_energy is not None:
                self._settle([goals.most_energy], goals.in_order)
                self._plan()  # raises if there is none
                goals.keep_utilisation(-self._value)
            self._settle(goals.in_order, [])
        if not self._missed:
            return self._plan()
        is_late = self._clock.is_limited and (goals.was_stopped or self._clock.is_up())
        unsolved = "found no solution for a later goal"
        cause = "reached its limit of nodes" if goals.was_stopped else unsolved
        cause = "ran out of time" if is_late else cause
        names = ", then ".join(goal.name for goal in self._missed)
        text = f"layer 1 {cause}, so the plan is not optimised for {names}"
        return replace(self._plan(), notes=(text,))

    def _plan(self) -> Plan:
        if self._best is not None:
            return self._best
        if self._time().is_up():
            raise out_of_time("a plan")
        raise InfeasibleError("no plan was found that the thermal units can follow", "no_schedule")

    def _time(self) -> Clock:
        return self._clock.overtime() if self._best is None else self._clock

    def _settle(self, goals: list[Goal], later: list[Goal]) -> None:
        case, model, fleet = self._case, self._model, self._groups.case.fleet
        before = np.inf
        model.del_component("step_limit")  # or the earlier goal's outputs would hold this one back
        for attempt in range(effort.MOST_ATTEMPTS):
            if (reached := self._solve(goals) or self._recover(goals)) is None:
                return
            plan, outputs = values.read_solution(model, self._groups)
            self._refuse_broken_plan(plan)
            problem = DispatchProblem(case.with_plan(plan))
            followed = nearest_feasible(problem, outputs, self._time())
            is_tight = attempt >= effort.FREE_ATTEMPTS
            if followed is not None:
                self._best, self._value = replace(plan, followed_by=followed), reached.value
                self._outputs, self._missed = followed, [*reached.missed, *later]
                is_tight = problem.worst_excess(followed) > SEARCH
            if needs_room := is_tight and self._can_leave_room():
                leave_ramp_room(model, self._groups.case, effort.RAMP_ROOM)
            # Only the model's own outputs are known to keep a user's constraints on them.
            if followed is None or (self._binds_outputs and not problem.is_feasible(outputs)):
                if fleet.has_choices:
                    check_plan_size(self._groups.case, whole_segments=True)
                    make_segments_whole(model, fleet)
            elif not (needs_room or self._needs_truer_loss(goals[0], reached, attempt, before)):
                return
            if self._time().is_up():
                return
            before = reached.value
            self._linearise(outputs)
            if attempt >= effort.FREE_ATTEMPTS:
                self._limit_step((fleet.p_max - fleet.p_min).max() / 2 ** (attempt - 2))

    def _can_leave_room(self) -> bool:
        """With a curved loss, a plan at the very end of the ramps leaves one schedule at most."""
        return self._case.fleet.losses.is_quadratic and self._model.component("ramp_room") is None

    def _needs_truer_loss(self, goal: Goal, reached: Reached, attempt: int, before: float) -> bool:
        """The first loss tangent is only a guess, which matters where the units limit the goal."""
        if not self._case.fleet.losses.is_quadratic:
            return False
        if goal is self._goals.most_energy:
            has_moved = abs(reached.value - before) > 1e-7 * abs(reached.value) + 1e-9
            return reached.is_held_by_units and has_moved
        return attempt == 0 and self._case.strategy != "stable"

    def _solve(self, goals: list[Goal]) -> Reached | None:
        """An LP can profit by burning energy in a store. Only then are binaries worth adding."""
        model = self._model
        reached = self._goals.optimise(goals, self._time(), self._clock)
        if self._case.plan:
            return reached
        if (
            reached
            and values.flows_both_ways(values.read_supply(model))
            and self._goals.throughput not in goals
        ):
            reached = self._goals.optimise(
                [*goals, self._goals.throughput], self._time(), self._time()
            )
        if (
            reached
            and values.flows_both_ways(values.read_supply(model))
            and model.component("is_charging") is None
        ):
            check_plan_size(self._groups.case, one_way=True)
            add_one_way_flows(model, self._case)
            reached = self._goals.optimise(goals, self._time(), self._clock)
        return reached

    def _recover(self, goals: list[Goal]) -> Reached | None:
        """The LP has no solution. Is that the case's fault, the loss tangent's, or the user's?"""
        case, model, clock = self._case, self._model, self._time()
        if clock.is_up() or self._goals.was_stopped:
            if self._best is None and clock.is_limited:
                raise out_of_time("a plan")
            return None
        if self._outputs is None:
            self._outputs = find_or_refute(case, None, clock).power
        model.del_component("step_limit")
        if (room := model.component("ramp_room")) is not None:
            room.deactivate()
        self._linearise(self._outputs)
        while not (reached := self._solve_with_any_tangent(goals)) and next(self._widenings, False):
            pass
        if reached or self._best or not self._is_users:
            return reached
        # Without its loss tangent, the loosened model admits every feasible schedule.
        loosen_all(model, self._groups.case, 10 * TOLERANCE * len(case.fleet))
        if self._come_near_tangent().status == "infeasible":
            raise infeasible(case, [NOT_WITH_RULES])
        if clock.is_up():
            raise out_of_time("a plan")
        raise InfeasibleError("no plan was found with the constraints added", "no_schedule")

    def _solve_with_any_tangent(self, goals: list[Goal]) -> Reached | None:
        """Added constraints can hold the outputs far from where the loss was linearised."""
        reached = self._solve(goals)
        for _ in range(
            effort.MOST_TANGENTS * (self._is_users and self._case.fleet.losses.is_quadratic)
        ):
            if reached or not self._come_near_tangent().has_solution:
                break
            self._linearise(values.read_outputs(self._model, self._groups.case))
            reached = self._solve(goals)
        return reached

    def _come_near_tangent(self) -> Outcome:
        with doubting_loss(self._model, self._groups.case) as error:
            return self._goals.minimise_alone(Goal("the loss's error", error), self._time())

    def _refuse_broken_plan(self, plan: Plan) -> None:
        excess, rule, name = worst_plan_excess(self._case, plan)
        if self._is_users and excess > 100 * TOLERANCE:
            cause = (
                f"its plan breaks the case's rule '{rule}' for {name} by {excess:.6g}. "
                "A model can only add to the case's rules; to widen a limit, change the case"
            )
            raise InputError(Problem("model", cause))

    def _linearise(self, outputs: Array) -> None:
        linearise(self._model, self._groups.case, self._groups.outputs_of(outputs))

    def _limit_step(self, step: float) -> None:
        """Stop successive linearisations from jumping between equally good outputs."""
        model = self._model
        last = model.power.extract_values()

        def near(model: Model, unit: str, period: int) -> Any:
            return (-step, model.power[unit, period] - last[unit, period], step)

        rule = pyo.Constraint(model.units, model.periods, rule=near)
        replace_component(model, "step_limit", rule)
