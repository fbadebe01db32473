"""Models state the rules exactly. This widens them, by the amounts in `core/tolerance.py`."""

from collections.abc import Iterator, Mapping

import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import system_columns
from hdeed_opt.core.dispatch_problem import leeway_of
from hdeed_opt.core.tolerance import LAST_RESORT, TOLERANCE
from hdeed_opt.models.indexing import Model

RAMPS = ("ramp_limit", "ramp_up_limit", "ramp_down_limit")
START_AND_STOP_LIMITS = ("start_limit", "stop_limit", "start_or_stop_limit")
UNIT_RULES = (*RAMPS, *START_AND_STOP_LIMITS, "availability")
THERMAL_RULES = ("balance", "reserve_requirement", "emission_cap", "output_on_segment", *UNIT_RULES)
PLAN_RULES = (
    *("energy_balance", "final_energy", "grid_charging_allowed"),
    *("charge_direction", "discharge_direction", "import_direction", "export_direction"),
)


def loosen_for_proof(model: Model, case: Case) -> None:
    """Make room for every schedule that the checker accepts, once it is moved within its limits."""
    leeway = leeway_of(case)
    amounts = dict.fromkeys(UNIT_RULES, leeway.ramp) | {
        "balance": leeway.balance,
        "reserve_requirement": leeway.reserve,
        "emission_cap": leeway.emission,
    }
    _loosen(model, amounts | dict.fromkeys([*PLAN_RULES, *_plan_limits(case)], TOLERANCE))


def loosen_all(model: Model, case: Case, amount: float) -> None:
    names = [*THERMAL_RULES, *PLAN_RULES, *_output_limits(case), "reserve", *_plan_limits(case)]
    _loosen(model, dict.fromkeys(names, amount))


def widen_step_by_step(model: Model, case: Case) -> Iterator[bool]:
    """Each step gives a model that has no solution a little more room, all within the tolerance.

    Rounded inputs need this: a load of 33.3333333 MW is met by a unit whose minimum is 33.3333334.
    """
    if case.emission_cap is not None:
        release_cap_margin(model)
        yield True
    for names in (THERMAL_RULES, [*PLAN_RULES, *_output_limits(case), *_plan_limits(case)]):
        _loosen(model, dict.fromkeys(names, LAST_RESORT))
        model.eased = [*getattr(model, "eased", ()), *names]
        yield True


def release_cap_margin(model: Model) -> None:
    _loosen(model, {"emission_cap": getattr(model, "cap_margin", 0.0)})
    model.cap_margin = 0.0


def _output_limits(case: Case) -> list[str]:
    """The stand-in of a case with no unit is in no schedule, so it must give exactly nothing."""
    return ["power", "least_output", "most_output"] if case.unit_names else []


def _plan_limits(case: Case) -> list[str]:
    """The plan's variables, apart from those that stand for something the case does not use."""
    names = ["to_grid", "to_storage", "curtailed", "grid_charge", "energy"]
    names += system_columns(case.settings)
    if case.strategy != "no-storage":
        return [*names, "charge", "discharge"]
    return names + ["charge"] * any(store.self_discharge for store in case.storage)


def _loosen(model: Model, amounts: Mapping[str, float]) -> None:
    """Move both limits of the named constraints and variables outward, where the model has them."""
    for name, amount in amounts.items():
        component = model.component(name)
        if getattr(component, "ctype", None) not in (pyo.Constraint, pyo.Var):
            continue
        for item in component.values():
            low = None if item.lb is None else item.lb - amount
            high = None if item.ub is None else item.ub + amount
            if component.ctype is pyo.Constraint:
                item.set_value((low, item.body, high))
            elif item.is_continuous():
                item.domain, item.bounds = pyo.Reals, (low, high)
