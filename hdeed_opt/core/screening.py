"""Direct proofs that a case is infeasible, which name the period and the MW."""

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.result import SCOPES
from hdeed_opt.core.thermal import leeway_of
from hdeed_opt.core.tolerance import TOLERANCE

MOST_LISTED = 5


def screen(case: Case) -> None:
    """Raise InfeasibleError if limits or ramps alone rule the load out."""
    fleet, load, labels = case.fleet, case.load, case.periods
    leeway, (low, high) = leeway_of(case), fleet.first_window()
    # Each test below spans at most two balances, their plans, and one ramp of every unit.
    margin = 5 * leeway.balance + 4 * TOLERANCE * len(plan_columns(case.settings))

    def require(excess: Array, reason: str) -> None:
        if reasons := [
            f"period {labels[period]}: {reason.format(f'{excess[period]:.6g}')}"
            for period in np.flatnonzero(excess > margin)
        ]:
            raise infeasible(case, reasons)

    for unit in np.flatnonzero(low > high + leeway.ramp):
        raise InfeasibleError(
            f"period {labels[0]}: {fleet.names[unit]} cannot ramp from p_initial to within "
            f"its limits, by {low[unit] - high[unit]:.6g} MW"
        )

    # Validation keeps marginal losses below 1, so net output rises with every unit's output.
    least, most = _other_supply(case)
    short = load - most - fleet.net_output(fleet.p_max)
    require(short, "the load exceeds all capacity, {} MW short")
    surplus = fleet.net_output(fleet.p_min) + least - load
    require(surplus, "the units' minimum output exceeds the load by {} MW")

    best_yield = 1 - fleet.losses.marginal_range(fleet.p_min, fleet.p_max)[0]
    span = fleet.p_max - fleet.p_min
    rise, fall = (best_yield @ np.minimum(ramp, span) for ramp in (fleet.ramp_up, fleet.ramp_down))
    needed, allowed = load - most, load - least
    short = needed - np.append(fleet.net_output(high), allowed[:-1] + rise)
    require(short, "the load rises faster than all units can ramp, {} MW short")
    surplus = np.append(fleet.net_output(low), needed[:-1] - fall) - allowed
    require(surplus, "the load falls faster than all units can ramp, by {} MW")


def infeasible(case: Case, reasons: list[str], is_proven: bool = True) -> InfeasibleError:
    """The verdict, with its reasons and with whatever it assumes beyond the case's rules."""
    lines = reasons[:MOST_LISTED]
    lines += [f"and {len(reasons) - MOST_LISTED} more"] if len(reasons) > MOST_LISTED else []
    assumed = ["fixed plan"] if case.plan and not case.is_thermal_only else case.plan_limits
    lines += [f"This holds {SCOPES[name]}." for name in assumed]
    if is_proven:
        return InfeasibleError("\n".join(lines))
    opening = "no schedule was found, though one may exist"
    opening += ". The nearest to one has these faults:" if reasons else ""
    return InfeasibleError("\n".join([opening, *lines]), "no_schedule")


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
