"""The guard on size: refuse a solve that would not fit in memory, before it builds anything.

It counts what a solve cannot do without. A model that would only improve the schedule, its bound or
its prices is left out if it is too large, as it is for lack of time: see `Clock.can_build`.
"""

from hdeed_opt.core import limits
from hdeed_opt.core.case import Case
from hdeed_opt.core.groups import UnitGroups
from hdeed_opt.core.user_constraints import SUPPLY, UserConstraints
from hdeed_opt.models.support.sizes import plan_model_size, supply_size


def check_layer_2_size(case: Case, periods: int, most: int, frees_plan: bool) -> None:
    """A method that takes up to `most` outputs is to solve this many `periods` at once."""
    _refuse_above(len(case.fleet) * periods, most, "units times periods at once")
    if frees_plan:
        _refuse_above(supply_size(case), limits.LP_ENTRIES, "rows and variables in a free plan")


def first_window(case: Case, periods: int) -> Case:
    """It stands for all the windows."""
    if periods < case.period_count and (case.can_switch or not case.is_planned):
        first = case.window(0, periods)
        return first.with_plan(case.plan and case.plan[:periods]).with_open_commitment()
    return case


def groups_to_plan(case: Case, constraints: UserConstraints) -> UnitGroups:
    """The units as layer 1 will model them, provided that its model fits."""
    outputs = len(case.fleet) * case.period_count
    _refuse_above(outputs, limits.UNIT_PERIODS_LP, "units times periods in one plan")
    groups = UnitGroups(case, is_wanted=constraints.variables <= set(SUPPLY))
    check_plan_size(groups.case)
    return groups


def check_plan_size(case: Case, one_way: bool = False, whole_segments: bool = False) -> None:
    """The flags are for binaries that only a first solution shows to be needed."""
    is_milp = one_way or whole_segments or not case.is_committed
    kind, most = ("MILP", limits.MILP_ENTRIES) if is_milp else ("LP", limits.LP_ENTRIES)
    size = plan_model_size(case, one_way, whole_segments)
    _refuse_above(size, most, f"rows and variables in the plan's {kind}")


def _refuse_above(count: float, limit: int, what: str) -> None:
    limits.refuse_above("window", count, limit, what, "solve in shorter windows")
