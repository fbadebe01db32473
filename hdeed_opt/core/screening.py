"""What shows before a solve: direct proofs of infeasibility, and settings that have no effect."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.dispatch_problem import leeway_of
from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.features import BASICS, Feature, features_of
from hdeed_opt.core.result import SCOPES
from hdeed_opt.core.tolerance import TOLERANCE

MOST_LISTED = 5
NOT_WITH_RULES = "the case is feasible, but not with the constraints added to it"


class _Reach(NamedTuple):
    """What each unit can give. While the commitment is open, a committable one may give nothing."""

    is_open: Flags
    low: Array  # [period, unit]
    high: Array
    first_low: Array  # in period 1, from p_initial
    first_high: Array

    @classmethod
    def of(cls, case: Case) -> Self:
        fleet, envelope = case.fleet, case.envelope(case.plan)
        is_open = fleet.switching.is_committable & (not case.is_committed)
        low, high = envelope.low * ~is_open, np.where(is_open, envelope.capacity, envelope.high)
        first_low = np.fmax(low[0], np.where(is_open, 0, fleet.p_initial - envelope.ramp_down[0]))
        first_high = np.fmin(high[0], fleet.p_initial + envelope.ramp_up[0])
        return cls(is_open, low, high, first_low, first_high)


def screen(case: Case) -> None:
    """Raise InfeasibleError if limits, ramps or outages alone rule the load out."""
    features, reach = features_of(case), _Reach.of(case)
    for test, supports in SCREENS.items():
        if features in supports:
            test(case, reach)


def _screen_units(case: Case, reach: _Reach) -> None:
    is_open, low, high, first_low, first_high = reach
    if reasons := [*_forced_switches(case, is_open), *_too_little_available(case, low - high)]:
        raise infeasible(case, reasons)
    for unit in np.flatnonzero(first_low > first_high + leeway_of(case).ramp):
        reason = (
            f"period {case.periods[0]}: {case.fleet.names[unit]} cannot ramp from p_initial to "
            f"within its limits, by {first_low[unit] - first_high[unit]:.6g} MW"
        )
        raise infeasible(case, [reason])


def _screen_balance(case: Case, reach: _Reach) -> None:
    is_open, low, high, first_low, first_high = reach
    fleet, load, labels = case.fleet, case.load, case.periods
    envelope, leeway = case.envelope(case.plan), leeway_of(case)
    # Each test below spans at most two balances, their plans, and one ramp of every unit.
    margin = 5 * leeway.balance + 4 * TOLERANCE * len(plan_columns(case.settings))

    def require(excess: Array, reason: str, advice: str = "") -> None:
        if reasons := [
            f"period {labels[period]}: {reason.format(f'{excess[period]:.6g}')}"
            for period in np.flatnonzero(excess > margin)
        ]:
            raise infeasible(case, reasons, advice=advice)

    # Validation keeps marginal losses below 1, so net output rises with every unit's output.
    least, most = _other_supply(case)
    needed, allowed = load - most, load - least
    require(needed - fleet.net_output(high), "the load exceeds all capacity, {} MW short")
    surplus = fleet.net_output(low) - allowed
    whose = "the units' and renewables'" if case.minimum.any() else "the units'"
    require(surplus, f"{whose} minimum output exceeds the load by {{}} MW", switching_advice(case))

    rise, fall = (
        np.minimum(np.where(is_open, np.inf, ramp[1:]), span) @ fleet.best_yield
        for ramp, span in (
            (envelope.ramp_up, (high[1:] - low[:-1]).clip(0)),
            (envelope.ramp_down, (high[:-1] - low[1:]).clip(0)),
        )
    )
    short = needed - np.append(fleet.net_output(first_high), allowed[:-1] + rise)
    require(short, "the load rises faster than all units can ramp, {} MW short")
    surplus = np.append(fleet.net_output(first_low), needed[:-1] - fall) - allowed
    require(surplus, "the load falls faster than all units can ramp, by {} MW")


_SCREENED = BASICS | Feature.RENEWABLE_MINIMUM | Feature.RESERVE_IN_RAMPS
SCREENS = {_screen_units: _SCREENED, _screen_balance: _SCREENED}  # with what each supports


def infeasible(
    case: Case, reasons: list[str], is_proven: bool = True, advice: str = ""
) -> InfeasibleError:
    """The verdict, with its reasons and with whatever it assumes beyond the case's rules."""
    lines = reasons[:MOST_LISTED]
    lines += [f"and {len(reasons) - MOST_LISTED} more"] if len(reasons) > MOST_LISTED else []
    assumed = ["fixed plan"] if case.plan and not case.is_thermal_only else case.plan_limits
    assumed += ["fixed commitment"] if case.can_switch and case.is_committed else []
    lines += [f"This holds {SCOPES[name]}." for name in assumed] + [advice] * bool(advice)
    return InfeasibleError("\n".join(lines)) if is_proven else not_found(lines if reasons else [])


def not_found(faults: list[str]) -> InfeasibleError:
    opening = "no schedule was found, though one may exist"
    opening += ". The nearest to one has these faults:" if faults else ""
    return InfeasibleError("\n".join([opening, *faults]), "no_schedule")


def switching_advice(case: Case) -> str:
    """For a load that is below what the units must give."""
    if (case.fleet.switching.is_committable | (case.fleet.p_min == 0)).all():
        return ""
    return "To let a unit switch off, give it a column committable, set to true."


def _forced_switches(case: Case, is_open: Flags) -> Iterator[str]:
    """The rules broken by units whose commitment is settled, by a plan or by their outages."""
    for rule, excess in case.fleet.switching.excesses(case.commitment(case.plan)).items():
        for period, unit in np.argwhere((excess > TOLERANCE) & ~is_open):
            yield (
                f"period {case.periods[period]}: {case.fleet.names[unit]} would have to break "
                f"the rule '{rule}' by {excess[period, unit]:.6g} h"
            )
    excess = case.fleet.p_initial - case.fleet.switching.stop_limit
    for unit in np.flatnonzero((excess > TOLERANCE) & ~case.commitment(case.plan)[0]):
        yield (
            f"period {case.periods[0]}: {case.fleet.names[unit]} must be off, but its p_initial is "
            f"{excess[unit]:.6g} MW above its stop_limit"
        )


def _too_little_available(case: Case, shortfall: Array) -> Iterator[str]:
    for period, unit in np.argwhere(shortfall > 3 * TOLERANCE):
        yield (
            f"period {case.periods[period]}: {case.fleet.names[unit]} must run, but its "
            f"availability is {shortfall[period, unit]:.6g} MW below its p_min. For off, write 0"
        )


def _other_supply(case: Case) -> tuple[Array, Array]:
    """Bounds on what all but the thermal units can supply in each period."""
    if case.plan:
        return case.plan.supply, case.plan.supply
    fed = sum(
        store.flow_limits(case.strategy)[0] for store in case.storage if not store.grid_charging
    )
    most, least = case.available.sum(axis=1), (case.minimum.sum(axis=1) - fed).clip(0)
    for store in case.storage:
        charge_max, discharge_max = store.flow_limits(case.strategy)
        least, most = least - charge_max * store.grid_charging, most + discharge_max
    if case.grid:
        least, most = least - case.grid.export_max, most + case.grid.import_max
    return least, most + case.load * (case.shedding_cost is not None)


def setting_warnings(case: Case) -> Iterator[str]:
    """Settings that are valid, but cannot have the effect that their user probably wants."""
    if case.carbon_price and not case.has_emission:
        yield "the carbon price changes nothing, because the case has no emission data"
    if case.shedding_cost is not None and not case.weight:
        yield "at weight 0 the shedding cost counts for nothing, so load is shed to cut emission"
    if (
        case.reserve
        and case.reserve.within_ramps
        and "response_minutes" in case.reserve.model_fields_set
    ):
        yield "the reserve is within_ramps, so its response_minutes is not used"
    for store in case.storage:
        if store.charge_max and not (store.grid_charging or case.available.any()):
            yield (
                f"{store.name} can never charge, because no renewable feeds it. To let it charge "
                "from the thermal units or the grid, set grid_charging = true"
            )
        if store.cyclic and store.energy_initial is not None:
            yield f"{store.name} is cyclic, so its energy_initial is not used"
        if store.cyclic and store.energy_value:
            yield f"{store.name} is cyclic and gains no energy, so its energy_value earns nothing"
