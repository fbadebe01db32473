"""The problem that layer 2 solves: the thermal units under a fixed plan."""

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.curves import Curves, weighted_sum
from hdeed_opt.core.evaluation import plan_totals
from hdeed_opt.core.plan import Plan

# Solvers accept less than the checker does, so that no result sits on the checker's edge.
SOLVER_TOLERANCE = 2e-7


def objective_curves(case: Case, emission_price: float = 0.0) -> Curves:
    """Each unit's share of the objective (6) in one period, with any extra price on emission."""
    fleet, hours = case.fleet, case.period_hours
    emission_weight = case.emission_weight + emission_price
    return weighted_sum(fleet.cost, hours * case.weight, fleet.emission, hours * emission_weight)


def emission_curves(case: Case) -> Curves:
    """Each unit's emission in one period."""
    return weighted_sum(case.fleet.cost, 0.0, case.fleet.emission, case.period_hours)


class ThermalProblem:
    """Objective and violation of outputs [..., period, unit], for one schedule or many."""

    def __init__(self, case: Case) -> None:
        if case.plan is None and not case.is_thermal_only:
            raise ValueError("layer 2 needs a case with a plan")
        self.case = case
        self.fleet = case.fleet
        self.plan = case.plan or Plan.empty(case.period_count)
        self.demand = case.load - self.plan.supply
        self.reserve = case.reserve_required
        self.shape = (case.period_count, len(case.fleet))
        self.curves = objective_curves(case)
        self.emission_curves = emission_curves(case)
        cost, emission = (float(total.sum()) for total in plan_totals(case, self.plan))
        self.plan_objective = case.weight * cost + case.emission_weight * emission
        self.emission_budget = None if case.emission_cap is None else case.emission_cap - emission

    def objective(self, power: Array) -> Array:
        return self.curves(power).sum(axis=(-2, -1)) + self.plan_objective

    def emission(self, power: Array) -> Array:
        return self.emission_curves(power).sum(axis=(-2, -1))

    def violation(self, power: Array) -> Array:
        """The sum of all excesses above the solvers' tolerance; zero for a feasible schedule."""

        def total(excess: Array) -> Array:
            if excess.max() <= SOLVER_TOLERANCE:
                return np.zeros(power.shape[:-2])
            broken = np.where(excess <= SOLVER_TOLERANCE, 0.0, excess)
            return broken.reshape(*power.shape[:-2], -1).sum(axis=-1)

        excesses = [abs(self.fleet.net_output(power) - self.demand)]
        excesses += self.fleet.excesses(power).values()
        if self.case.reserve:
            excesses.append(self.reserve - self.fleet.reserve(power).sum(axis=-1))
        if self.emission_budget is not None:
            excesses.append(self.emission(power) - self.emission_budget)
        return np.sum([total(excess) for excess in excesses], axis=0)

    def is_feasible(self, power: Array) -> bool:
        return bool(self.violation(power) == 0)
