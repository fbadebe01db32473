"""The textbook's first guess at a commitment: switch on the cheapest units until there are enough.

It gives layer 1's MILP something to start from, and so a plan to fall back on if time runs out.
"""

import numpy as np

from hdeed_opt.core.arrays import Flags
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import objective_curves

RAMPING_MARGIN = 0.1  # extra capacity, since a unit with ramps may not reach its p_max in time


def priority_commitment(case: Case) -> Flags:
    """It keeps the minimum times unless an outage cuts one short, but may not be feasible."""
    fleet, rules = case.fleet, case.fleet.switching
    capacity = case.envelope(None).capacity
    full_load = fleet.segments.values(objective_curves(case), fleet.p_max)
    order = np.argsort(full_load / fleet.p_max.clip(1e-9), kind="stable")
    lost = max(float(fleet.losses(fleet.p_max)), 0.0) / max(fleet.p_max.sum(), 1e-9)
    demand = case.load - (case.plan.supply if case.plan else 0.0)
    needed = demand * (1 + lost + RAMPING_MARGIN * fleet.is_ramped.any()) + case.reserve_required

    def enough(period: int, forced: Flags, may_run: Flags) -> Flags:
        """The forced units, and as many more in order as the period needs."""
        offered = (capacity[period] * (may_run & ~forced))[order]
        short = needed[period] - capacity[period] @ forced - (offered.cumsum() - offered)
        return may_run & (forced | (short > 0)[order.argsort()])

    may_run = rules.may_run & (capacity >= fleet.p_min)
    must_run = may_run & ~rules.is_committable
    wanted = np.array([enough(k, must_run[k], may_run[k]) for k in range(len(needed))])
    # A unit stays on if it is wanted again before it could restart.
    units, wanted_by = np.arange(len(fleet)), np.vstack([0 * wanted[0], wanted.cumsum(axis=0)])
    rest = rules.periods_until(rules.min_down)
    on, hours, rows = rules.was_on, rules.initial_hours, []
    for period in range(len(needed)):
        is_held = rules.periods_until(np.where(on, rules.min_up, rules.min_down) - hours) > 0
        is_soon = wanted_by[np.minimum(period + rest, len(needed)), units] > wanted_by[period]
        forced = must_run[period] | (on & (is_held | is_soon))
        rows.append(now := enough(period, forced, may_run[period] & (on | ~is_held)))
        on, hours = now, np.where(now == on, hours, 0.0) + case.period_hours
    return np.array(rows)
