"""True cost, emission, loss and violations of a schedule, whichever method made it."""

from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.costs import period_totals, switching_costs
from hdeed_opt.core.display import Displayed
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.excesses import outside, plan_excesses, schedule_excesses
from hdeed_opt.core.labels import Labels
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.schedule import from_table
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS, UserConstraints


@dataclass(frozen=True, eq=False)
class Evaluation(Displayed):
    """What `check` finds in a schedule. The totals are over all periods.

    Attributes:
        violations: A table with the columns rule, name, period and amount.
        max_violation: The largest amount, even if that is within the tolerance.
        cost: In the case's currency.
        emission: In the case's unit.
        objective: The weighted sum of cost and emission.
        loss: MWh lost in the lines.
        switching_cost: The part of `cost` that pays for starts and stops.
        carbon_cost: The part of `cost` that pays the carbon price.
        unserved: MWh of load that is shed.
    """

    cost: float
    emission: float
    objective: float
    loss: float
    max_violation: float
    violations: pd.DataFrame
    switching_cost: float = 0.0
    carbon_cost: float = 0.0
    unserved: float = 0.0
    labels: Labels = field(default=Labels(), repr=False)

    @property
    def feasible(self) -> bool:
        """Whether there is no violation."""
        return self.violations.empty


def check(case: Case, schedule: pd.DataFrame, tolerance: float = TOLERANCE) -> Evaluation:
    """Recompute a schedule's totals and list every rule it breaks by more than `tolerance`."""
    if not (isinstance(tolerance, Real) and 0 <= tolerance < np.inf):
        raise InputError(Problem("tolerance", "must be a finite number, zero or more"))
    return evaluate(case, *from_table(case, schedule), tolerance)


def evaluate(
    case: Case,
    power: Array,
    plan: Plan,
    tolerance: float = TOLERANCE,
    constraints: UserConstraints = NO_CONSTRAINTS,
) -> Evaluation:
    cost, emission = (float(total.sum()) for total in period_totals(case, power, plan, tolerance))
    periods, violations, worst = case.periods, [], 0.0
    for rule, name, excess in schedule_excesses(case, power, plan, emission, constraints):
        worst = max(worst, float(excess.max()))
        for period in np.flatnonzero(~(excess <= tolerance)):
            violations.append((rule, name, periods[period], float(excess[period])))
    return Evaluation(
        cost=cost,
        emission=emission,
        objective=case.objective(cost, emission),
        loss=float(case.period_hours * case.fleet.losses(power).sum()),
        max_violation=worst,
        violations=pd.DataFrame(violations, columns=["rule", "name", "period", "amount"]),
        switching_cost=float(switching_costs(case, plan).sum()),
        carbon_cost=case.carbon_price * emission,
        unserved=float(case.period_hours * plan.unserved.sum()),
        labels=case.labels,
    )


def is_feasible_plan(case: Case, plan: Plan) -> bool:
    """Whether a plan keeps the rules of commitment, renewables, storage, grid and strategy."""
    if case.strategy == "no-storage":
        cannot_charge = [not store.flow_limits(case.strategy)[0] for store in case.storage]
        if plan.discharge.any() or plan.charge.any(where=np.array(cannot_charge, bool)):
            return False
    return worst_plan_excess(case, plan)[0] <= TOLERANCE


def keeps_strategy(case: Case, plan: Plan) -> bool:
    """Whether layer 1 could have chosen a plan: it is feasible and keeps the storage margin."""
    return is_feasible_plan(case, plan) and all(
        outside(energy, *store.planning_range(case.storage_margin)).max() <= TOLERANCE
        for store, energy in zip(case.storage, plan.energy.T, strict=True)
    )


def worst_plan_excess(case: Case, plan: Plan) -> tuple[float, str, str]:
    """The most by which a plan breaks a rule, with that rule and what it applies to."""
    return max(
        (float(excess.max()), rule, name) for rule, name, excess in plan_excesses(case, plan)
    )


def initial_energies(case: Case, plan: Plan) -> list[float]:
    return [
        store.energy_before(last) for store, last in zip(case.storage, plan.energy[-1], strict=True)
    ]
