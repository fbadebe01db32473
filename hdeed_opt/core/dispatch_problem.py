"""The problem that layer 2 solves: the thermal units under a fixed plan and commitment."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.costs import plan_totals, switching_costs
from hdeed_opt.core.curves import Curves, weighted_sum
from hdeed_opt.core.evaluation import worst_plan_excess
from hdeed_opt.core.excesses import OutputRules
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.tolerance import ACCEPTED, ON_EDGE, SEARCH, TOLERANCE, Leeway
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS, UserConstraints


def objective_curves(case: Case, emission_price: float = 0.0) -> Curves:
    """Each segment's share of the objective (6) in one period, with any extra price on emission."""
    segments, hours = case.fleet.segments, case.period_hours
    emission_weight = case.emission_weight + emission_price
    return weighted_sum(
        segments.cost, hours * case.weight, segments.emission, hours * emission_weight
    )


def emission_curves(case: Case) -> Curves:
    """Each segment's emission in one period."""
    segments = case.fleet.segments
    return weighted_sum(segments.cost, 0.0, segments.emission, case.period_hours)


def is_convex(case: Case) -> bool:
    """No valve points, concave terms or choice of segment, and convex losses."""
    has_concave_term = objective_curves(case).has_concave_term.any()
    return not (
        has_concave_term or case.fleet.has_choices or case.fleet.losses.curvature_range[0] < 0
    )


def leeway_of(case: Case) -> Leeway:
    return Leeway.of(case.fleet, objective_curves(case), emission_curves(case), case.period_count)


def usable_ranges(case: Case) -> Array:
    """[(low, high), segment]: where a search can count on that segment's curves."""
    segments = case.fleet.segments
    whole = np.array([segments.low, segments.high])
    return whole if case.emission_cap is None else segments.own_ranges()


class DispatchProblem:
    """Objective and violation of outputs [..., period, unit], for one schedule or many."""

    def __init__(self, case: Case) -> None:
        if not case.is_planned:
            raise ValueError("layer 2 needs a case with a plan")
        self.case = case
        self.fleet = case.fleet
        self.plan = case.plan or Plan.empty(case.period_count)
        self.envelope = case.envelope(self.plan)
        self.demand = case.load - self.plan.supply
        self.reserve = case.reserve_required
        self.shape = (case.period_count, len(case.fleet))
        self.curves = objective_curves(case)
        self.emission_curves = emission_curves(case)
        cost, emission = (float(total.sum()) for total in plan_totals(case, self.plan))
        self.plan_objective = case.weight * cost + case.emission_weight * emission
        self.plan_emission = emission
        self.switching_objective = case.weight * float(switching_costs(case, self.plan).sum())
        self.emission_budget = None if case.emission_cap is None else case.emission_cap - emission
        self._rules = OutputRules(case, self.envelope, self.demand, self.emission_budget)

    @cached_property
    def leeway(self) -> Leeway:
        return leeway_of(self.case)

    @cached_property
    def usual_emission_price(self) -> float:
        """Roughly the price of emission that would rearrange the units."""
        return self.fleet.slope_spread(self.curves) / self.fleet.slope_spread(self.emission_curves)

    def objective(self, power: Array) -> Array:
        running = self.envelope.while_on(self.fleet.segments.values(self.curves, power, ON_EDGE))
        return running.sum(axis=(-2, -1)) + self.plan_objective + self.switching_objective

    def emission(self, power: Array) -> Array:
        emitted = self.fleet.segments.values(self.emission_curves, power)
        return self.envelope.while_on(emitted).sum(axis=(-2, -1))

    def violation(self, power: Array) -> Array:
        """The sum of all excesses above a search's tolerance; zero for a feasible schedule."""

        def total(excess: Array) -> Array:
            if excess.max() <= SEARCH:
                return np.zeros(power.shape[:-2])
            broken = np.where(excess <= SEARCH, 0.0, excess)
            return broken.reshape(*power.shape[:-2], -1).sum(axis=-1)

        return np.sum([total(excess) for excess in self._excesses(power)], axis=0)

    def worst_excess(self, power: Array) -> float:
        """The most by which one schedule, with its plan, breaks any rule."""
        return max(self.worst_dispatch_excess(power), np.nan_to_num(self._plan_excess, nan=np.inf))

    def worst_dispatch_excess(self, power: Array) -> float:
        """The same, without the rules on the plan alone."""
        worst = np.max([excess.max() for excess in self._excesses(power)])
        return float(np.nan_to_num(worst, nan=np.inf))

    def is_feasible(self, power: Array, constraints: UserConstraints = NO_CONSTRAINTS) -> bool:
        keeps_constraints = (constraints.excesses(self.case, power, self.plan) <= TOLERANCE).all()
        return bool(keeps_constraints) and self.worst_excess(power) <= ACCEPTED

    @cached_property
    def _plan_excess(self) -> float:
        # A user's plan that passes the checker must not be turned away here.
        excess = worst_plan_excess(self.case, self.plan)[0]
        return min(excess, ACCEPTED) if excess <= TOLERANCE else excess

    def _excesses(self, power: Array) -> Iterable[Array]:
        emission = 0.0 if self.emission_budget is None else self.emission(power)
        return self._rules.excesses(power, emission).values()


def proportional_outputs(case: Case) -> Array:
    """A first point to linearise at: every unit at the same share of its range."""
    fleet = case.fleet
    demand = case.load - (case.plan.supply if case.plan else case.available.sum(axis=1))
    envelope = case.envelope(case.plan)
    low, span = envelope.low, envelope.high - envelope.low
    least, room = ((fleet.count * each).sum(axis=1) for each in (low, span))
    return low + np.clip((demand - least) / np.maximum(room, 1e-9), 0, 1)[:, None] * span
