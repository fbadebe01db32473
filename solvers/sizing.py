"""The guard on size: refuse a solve that would not fit in memory, before it builds anything.

It counts what a solve cannot do without. A model that would only improve the schedule, its bound or
its prices is left out if it is too large, as it is for lack of time: see `Clock.can_build`.
"""

from hdeed_opt.core import limits
from hdeed_opt.core.case import Case
from hdeed_opt.core.groups import UnitGroups
from hdeed_opt.core.rules import SUPPLY, Rules

ADVICE = "solve in shorter windows"


def check_solve_size(
    case: Case, periods: int, most_unit_periods: int, rules: Rules, joint: bool
) -> None:
    """`periods` are solved at once. The first window stands for all."""
    _refuse_above(len(case.fleet) * periods, most_unit_periods, "units times periods at once")
    if joint:
        case = case.with_plan(None)
    elif periods < case.period_count and (case.can_switch or not case.is_planned):
        window = {"series": case.series[:periods], "period_hours": case.period_hours}
        first = case.with_plan(None).replace(**window)
        case = first.with_plan(case.plan and case.plan[:periods]).with_open_commitment()
    if not case.is_planned:
        groups_to_plan(case, rules)


def groups_to_plan(case: Case, rules: Rules) -> UnitGroups:
    """The units as layer 1 will model them, provided that its model fits."""
    outputs = len(case.fleet) * case.period_count
    _refuse_above(outputs, limits.UNIT_PERIODS_LP, "units times periods in one plan")
    groups = UnitGroups(case, is_wanted=rules.variables <= set(SUPPLY))
    check_plan_size(groups.case)
    return groups


def check_plan_size(case: Case, one_way: bool = False, whole_segments: bool = False) -> None:
    """The flags are for binaries that only a first solution shows to be needed."""
    from hdeed_opt.models.plan import plan_model_size  # which loads Pyomo

    is_milp = one_way or whole_segments or not case.is_committed
    kind, most = ("MILP", limits.MILP_ENTRIES) if is_milp else ("LP", limits.LP_ENTRIES)
    size = plan_model_size(case, one_way, whole_segments)
    _refuse_above(size, most, f"rows and variables in the plan's {kind}")


def _refuse_above(count: float, limit: int, what: str) -> None:
    limits.refuse_above("window", count, limit, what, ADVICE)
