"""Lexicographic optimisation: layer 1's goals in turn, each keeping what earlier ones reached."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import objective_curves
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.magnitudes import usual_price
from hdeed_opt.models.indexing import Model, replace_component
from hdeed_opt.models.plan import smooths_delivery
from hdeed_opt.models.support.user_changes import objectives_of
from hdeed_opt.models.support.values import holding_commitment
from hdeed_opt.solvers.backend.highs import Outcome, solve_model
from hdeed_opt.solvers.backend.matrix import Known
from hdeed_opt.solvers.effort import COMMITMENT_GAP, COMMITMENT_NODES, RIPPLED_GAP
from hdeed_opt.solvers.run.clock import Clock

# What a later goal may give up of an earlier one's value, as a share and as an amount.
# The second is for when round-off defeats the first.
GIVEN_UP = ((1e-11, 1e-9), (1e-7, 1e-6))


@dataclass(frozen=True, eq=False)
class Goal:
    name: str
    least: Any  # the expression to minimise
    unit: float = 1.0  # less than 1 if its values are all small


@dataclass(frozen=True)
class Reached:
    """The first goal's value, whether the power balance limits it, and the later goals missed."""

    value: float
    is_held_by_units: bool
    missed: list[Goal]


class Goals:
    """`most_energy` sets the stable strategy's floor. The goals `in_order` then choose the plan."""

    def __init__(self, model: Model, case: Case) -> None:
        self._model, self._case = model, case
        self._known: Known = {}
        self.was_stopped = False  # the last solve ended with neither a solution nor a proof
        self.throughput = Goal("the throughput", model.component("throughput"))
        self._objective = Goal(
            "the objective", model.component("weighted_objective"), min(usual_price(case), 1.0)
        )
        self.most_energy: Goal | None = None
        self.in_order: list[Goal] = []
        self._served = Goal("the load served", None if case.plan else sum(model.unserved.values()))
        self._before: list[Goal] = []  # serve the load first, so that no later goal sheds any
        if smooths_delivery(case):
            self.most_energy = Goal("the delivered energy", -model.delivered_energy)
            self.in_order += [Goal("the fluctuation", model.fluctuation), self.most_energy]
            if case.shedding_cost is not None:
                self._before = [self._served]
        if (missing := model.component("missing_energy")) is not None:
            self._before = [self._served, Goal("the energy left", pyo.quicksum(missing.values()))]
        if self._objective.least is not None:
            self.in_order.append(self._objective)
        (stated,) = objectives_of(model)
        if not (stated.expr is self.in_order[0].least and stated.is_minimizing()):
            self.in_order.insert(0, Goal("your objective", int(stated.sense) * stated.expr))
        if (case.storage or case.grid) and not case.plan:
            self.in_order.append(self.throughput)

    @contextmanager
    def in_charge(self) -> Iterator[None]:
        """Set the model's own objective aside, and leave no trace of the goals afterwards."""
        model, (stated,) = self._model, objectives_of(self._model)
        stated.deactivate()
        try:
            yield
        finally:
            stated.activate()
            for name in (
                "present_goal",
                "energy_floor",
                "goals_reached",
                "step_limit",
                "ramp_room",
            ):
                model.del_component(name)

    def keep_utilisation(self, most: float) -> None:
        share, amount = GIVEN_UP[0]
        assert self.most_energy is not None
        allowed = -most + (1 - self._case.min_utilisation + share) * abs(most) + amount
        self._model.energy_floor = pyo.Constraint(expr=self.most_energy.least <= allowed)

    def optimise(self, goals: list[Goal], first_clock: Clock, later_clock: Clock) -> Reached | None:
        """Leave the best solution in the model. None if the first goal has no solution."""
        model, chain = self._model, [*self._before, *goals]
        values: dict[Goal, float] = {}
        first: Reached | None = None
        for number, goal in enumerate(chain):
            if goal is self._objective:  # which weighs shedding by its cost
                values.pop(self._served, None)
            outcome = self._keeping(
                values, goal, later_clock if first else first_clock, later_clock
            )
            if outcome.has_solution and goal is goals[0]:
                duals, rows = outcome.duals, model.balance.values()
                is_held = duals is None or any(abs(duals.get(row, 0)) > 1e-9 for row in rows)
                first = Reached(pyo.value(goal.least), is_held, [])
            is_done = outcome.has_solution if goal in self._before else outcome.status == "optimal"
            if not is_done:  # the model still holds the last solution
                return first and replace(first, missed=chain[number:])
            values[goal] = pyo.value(goal.least)
        return first

    def minimise_alone(self, goal: Goal, clock: Clock) -> Outcome:
        return self._keeping({}, goal, clock, clock)

    def _keeping(
        self, values: dict[Goal, float], goal: Goal, clock: Clock, later_clock: Clock
    ) -> Outcome:
        """Minimise a goal, while the earlier ones keep these values."""
        model = self._model
        for share, amount in GIVEN_UP:
            replace_component(model, "goals_reached", pyo.ConstraintList())
            for earlier, value in values.items():
                allowed = value + share * abs(value) + amount * earlier.unit
                model.goals_reached.add(earlier.least <= allowed)
            outcome = self._minimise(goal, clock, later_clock)
            if outcome.has_solution or not values:
                break
        return outcome

    def _minimise(self, goal: Goal, clock: Clock, later_clock: Clock) -> Outcome:
        """`clock` is for finding a solution at all, and `later_clock` for a better commitment."""
        replace_component(self._model, "present_goal", pyo.Objective(expr=goal.least))
        if not self._case.can_switch:
            outcome = solve_model(self._model, clock, self._known)
        elif goal is self.throughput:  # it only breaks ties, so it leaves the commitment alone
            with holding_commitment(self._model):
                outcome = solve_model(self._model, clock)
        else:
            outcome = self._commit(goal, clock, later_clock)
        self.was_stopped = outcome.status == "stopped"
        if outcome.status == "unbounded" and goal.name == "your objective":
            raise InputError(Problem("model", "its objective can improve without limit"))
        return outcome

    def _commit(self, goal: Goal, clock: Clock, later_clock: Clock) -> Outcome:
        model, is_objective = self._model, goal is self._objective
        has_ripple = objective_curves(self._case).amplitude.any()
        gap = (RIPPLED_GAP if has_ripple else COMMITMENT_GAP) if is_objective else 1e-7
        outcome = solve_model(model, later_clock, gap=gap, nodes=COMMITMENT_NODES, is_warm=True)
        if outcome.status == "stopped" and not outcome.has_solution:
            outcome = solve_model(model, clock, gap=math.inf, is_warm=True)
            outcome = replace(outcome, status="stopped") if outcome.has_solution else outcome
        is_done = is_objective and outcome.has_solution and not later_clock.is_up()
        return replace(outcome, status="optimal") if is_done else outcome


def check_plan_model(model: Any, case: Case) -> None:
    """Refuse what is not this case's `renewable_model` with one objective."""
    is_ours = isinstance(model, pyo.ConcreteModel) and hasattr(model, "as_built")
    if not (is_ours and _outline(model) == _expected_outline(case)):
        cause = "must come from renewable_model(case), for this case and its strategy"
        raise InputError(Problem("model", cause))
    if (count := len(objectives_of(model))) != 1:
        cause = (
            f"has {count} active objectives, and needs one. To add your own, "
            "first call model.objective.deactivate()"
        )
        raise InputError(Problem("model", cause))


def _outline(model: Model) -> list[Any]:
    names = [list(index) for index in (model.units, model.renewables, model.stores)]
    can_switch = any(hasattr(status, "fixed") for status in model.unit_status.values())
    return [*names, len(model.periods), model.component("fluctuation") is not None, can_switch]


def _expected_outline(case: Case) -> list[Any]:
    names = [[part.name for part in parts] for parts in (case.renewables, case.storage)]
    return [
        list(case.fleet.names),
        *names,
        case.period_count,
        smooths_delivery(case.with_plan(None)),
        case.can_switch,
    ]
