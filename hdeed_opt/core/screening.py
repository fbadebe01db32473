"""Direct proofs that a case is infeasible, which name the period and the MW."""

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.evaluation import TOLERANCE

MOST_LISTED = 5


def screen(case: Case) -> None:
    """Raise InfeasibleError if limits or ramps alone rule the load out."""
    fleet, load = case.fleet, case.load
    low, high = fleet.first_window()
    for unit in np.flatnonzero(low > high + TOLERANCE):
        raise InfeasibleError(
            f"period {case.periods[0]}: {fleet.names[unit]} cannot ramp from p_initial to within "
            f"its limits, by {low[unit] - high[unit]:.6g} MW"
        )

    # Validation keeps marginal losses below 1, so net output rises with every unit's output.
    least, most = _other_supply(case)
    short = load - most - fleet.net_output(fleet.p_max)
    _require(case, short, "the load exceeds all capacity, {} MW short")
    surplus = fleet.net_output(fleet.p_min) + least - load
    _require(case, surplus, "the units' minimum output exceeds the load by {} MW")

    best_yield = 1 - fleet.losses.marginal_range(fleet.p_min, fleet.p_max)[0]
    span = fleet.p_max - fleet.p_min
    rise, fall = (best_yield @ np.minimum(ramp, span) for ramp in (fleet.ramp_up, fleet.ramp_down))
    needed, allowed = load - most, load - least
    short = needed - np.append(fleet.net_output(high), allowed[:-1] + rise)
    _require(case, short, "the load rises faster than all units can ramp, {} MW short")
    surplus = np.append(fleet.net_output(low), needed[:-1] - fall) - allowed
    _require(case, surplus, "the load falls faster than all units can ramp, by {} MW")


def infeasible(reasons: list[str]) -> InfeasibleError:
    more = [f"and {len(reasons) - MOST_LISTED} more"] if len(reasons) > MOST_LISTED else []
    return InfeasibleError("\n".join(reasons[:MOST_LISTED] + more))


def _other_supply(case: Case) -> tuple[Array, Array]:
    """Bounds on what all but the thermal units can supply in each period."""
    if case.plan:
        return case.plan.supply, case.plan.supply
    stores = () if case.strategy == "no-storage" else case.storage
    most = case.available.sum(axis=1) + sum(store.discharge_max for store in stores)
    least = np.zeros_like(most) - sum(store.charge_max for store in stores if store.grid_charging)
    if case.grid:
        return least - case.grid.export_max, most + case.grid.import_max
    return least, most


def _require(case: Case, excess: Array, reason: str) -> None:
    labels = case.periods
    if reasons := [
        f"period {labels[period]}: {reason.format(f'{excess[period]:.6g}')}"
        for period in np.flatnonzero(excess > TOLERANCE)
    ]:
        raise infeasible(reasons)
