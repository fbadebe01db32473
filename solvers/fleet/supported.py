"""Which cases are committed by prices. It stands apart, to be read without Numba or Pyomo."""

import numpy as np

from hdeed_opt.core import limits
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import is_convex, objective_curves
from hdeed_opt.core.features import BASICS, FREEDOMS, Feature, features_of
from hdeed_opt.core.groups import alike_units
from hdeed_opt.core.user_constraints import UserConstraints
from hdeed_opt.models.support.sizes import commitment_size
from hdeed_opt.solvers import effort

FLEET = BASICS & ~(Feature.LOSSES | Feature.EMISSION_CAP) | FREEDOMS
FLEET |= Feature.RENEWABLE_MINIMUM | Feature.RESERVE_IN_RAMPS


def is_piecewise_linear(case: Case) -> bool:
    """Whether every unit's objective is convex and straight between its corners."""
    curves = objective_curves(case)
    return is_convex(case) and not np.any([curves.quadratic, curves.exp_scale])


def is_large_fleet(case: Case, constraints: UserConstraints) -> bool:
    """Whether the case has too many unlike units for one MILP, and nothing that prices lack."""
    fleet, periods = case.fleet, case.period_count
    is_for_objective = bool(case.plan) or case.is_thermal_only or case.strategy != "stable"
    if constraints or not (case.can_switch and is_for_objective and features_of(case) in FLEET):
        return False
    fewest = effort.MANY_STRAIGHT_OUTPUTS if is_piecewise_linear(case) else effort.MANY_OUTPUTS
    if periods > effort.MOST_FLEET_PERIODS or len(fleet) * periods < fewest:
        return False
    size = periods * (len(fleet) * commitment_size(case) + 4 * len(fleet.segments))
    if size > limits.FLEET_ENTRIES:
        return False
    # Units with ramps are never grouped, and they are quicker to count.
    return (
        bool(fleet.is_ramped.sum() * periods >= fewest)
        or len(alike_units(case)) * periods >= fewest
    )
