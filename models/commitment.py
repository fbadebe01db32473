"""Unit commitment as a MILP. The numbers C1 to C9 are those of docs/commitment.md.

`is_on`, `starts` and `stops` are binaries by unit and period. Where one unit stands for several
identical ones, they count how many are on, start and stop, and every rule reads the same.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.core.costs import switching_costs
from hdeed_opt.core.switching import FIRST, OFF
from hdeed_opt.models.indexing import Model, by_name, by_name_and_period


def add_commitment(model: Model, case: Case) -> None:
    """The three variables, the rules in time, and `switching_cost`."""
    switching, count = case.fleet.switching, model.unit_count
    was_on = by_name(model.units, switching.was_on)
    least_down, least_up, least_first = (
        by_name(model.units, periods) for periods in switching.runs().least
    )
    for name in ("is_on", "starts", "stops"):
        model.add_component(name, _counting_variable(model))

    @model.Constraint(model.units, model.periods)
    def change_of_state(model: Model, unit: str, period: int) -> Any:
        """C1."""
        before = count[unit] * was_on[unit] if period == 1 else model.is_on[unit, period - 1]
        change = model.starts[unit, period] - model.stops[unit, period]
        return model.is_on[unit, period] - before == change

    @model.Constraint(model.units, model.periods)
    def min_up_time(model: Model, unit: str, period: int) -> Any:
        """C2: a unit that started lately, or before period 1, is still on."""
        lately = sum(model.starts[unit, then] for then in _last(least_up[unit], period))
        initially = count[unit] * (was_on[unit] and period <= least_first[unit])
        return lately + initially <= model.is_on[unit, period]

    @model.Constraint(model.units, model.periods)
    def min_down_time(model: Model, unit: str, period: int) -> Any:
        """C3: a unit that stopped lately, or before period 1, is still off."""
        lately = sum(model.stops[unit, then] for then in _last(least_down[unit], period))
        initially = count[unit] * (not was_on[unit] and period <= least_first[unit])
        return lately + initially <= count[unit] - model.is_on[unit, period]

    is_given = ~(switching.is_committable & switching.may_run)
    given = by_name_and_period(model.units, switching.may_run * case.fleet.count, is_given)

    @model.Constraint(list(given))
    def must_run_or_outage(model: Model, unit: str, period: int) -> Any:
        """C4."""
        return model.is_on[unit, period] == given[unit, period]

    _add_switching_cost(model, case)


def _counting_variable(model: Model) -> Any:
    def domain(_: Model, unit: str, period: int) -> Any:
        return pyo.Binary if model.unit_count[unit] == 1 else pyo.NonNegativeIntegers

    def bounds(_: Model, unit: str, period: int) -> tuple[int, int]:
        return 0, model.unit_count[unit]

    return pyo.Var(model.units, model.periods, domain=domain, bounds=bounds)


def _last(count: int, period: int) -> range:
    """This period and those before it, `count` in all, as far back as period 1."""
    return range(max(period - count + 1, 1), period + 1)


def _add_switching_cost(model: Model, case: Case) -> None:
    """Every start is charged as the dearest. One paired with a recent stop gets the rest back."""
    switching = case.fleet.switching
    dearest = by_name(model.units, switching.dearest_start())
    stop, refunds = by_name(model.units, switching.stop_cost), _refunds(case)
    model.restarts_hot = pyo.Var(list(refunds), domain=pyo.NonNegativeReals)
    by_start: dict[tuple[str, int], list[Any]] = {}
    by_stop: dict[tuple[str, int], list[Any]] = {}
    for (unit, stopped, started), restart in model.restarts_hot.items():
        by_start.setdefault((unit, started), []).append(restart)
        by_stop.setdefault((unit, stopped), []).append(restart)

    @model.Constraint(list(by_start))
    def one_pair_per_start(model: Model, unit: str, period: int) -> Any:
        """C5."""
        return sum(by_start[unit, period]) <= model.starts[unit, period]

    @model.Constraint(list(by_stop))
    def one_pair_per_stop(model: Model, unit: str, period: int) -> Any:
        """C5. Period 0 stands for the stop before the horizon."""
        stops = model.stops[unit, period] if period else model.unit_count[unit]
        return sum(by_stop[unit, period]) <= stops

    charged = pyo.quicksum(
        dearest[unit] * model.starts[unit, period] + stop[unit] * model.stops[unit, period]
        for unit, period in model.is_on
    )
    refunded = pyo.quicksum(refund * model.restarts_hot[at] for at, refund in refunds.items())
    model.switching_cost = pyo.Expression(expr=charged - refunded)  # C6


def _refunds(case: Case) -> dict[tuple[str, int, int], float]:
    """By unit, period of a stop and period of a start: how far that start is below the dearest."""
    switching, refunds = case.fleet.switching, {}
    least, longest = switching.runs().least, switching.longest_refunded()
    rests = case.period_hours * np.arange(longest.max() + 1)[:, None]
    first_rests = rests + np.where(switching.was_on, 0.0, switching.initial_hours)
    dearest = switching.dearest_start()
    later, first = (dearest - switching.start_costs(hours) for hours in (rests, first_rests))
    for unit in np.flatnonzero(longest.max(axis=0) >= 0):
        name = case.fleet.names[unit]
        for started in range(1, case.period_count + 1):
            earliest = max(started - longest[OFF, unit], 1)
            for stopped in range(earliest, started - least[OFF, unit] + 1):
                refunds[name, stopped, started] = float(later[started - stopped, unit])
            if least[FIRST, unit] < started <= longest[FIRST, unit] + 1:
                refunds[name, 0, started] = float(first[started - 1, unit])
    return refunds


def _output_levels(case: Case) -> list[dict[str, float]]:
    """By unit: p_min, p_max, p_initial, and the most in the first and last period of a run."""
    fleet, switching = case.fleet, case.fleet.switching
    ends = np.minimum([switching.start_limit, switching.stop_limit], fleet.p_max)
    return [by_name(fleet.names, mw) for mw in (fleet.p_min, fleet.p_max, fleet.p_initial, *ends)]


def ramped_output(model: Model, case: Case) -> Any:
    """By unit and period, what must keep the ramp up and the start and stop limits."""
    if not case.fleet.is_reserve_in_ramps:
        return model.power
    return {at: power + model.reserve[at] for at, power in model.power.items()}


def add_switching_limits(model: Model, case: Case) -> None:
    """What a unit may give in one period: while it is on, as it starts, and before it stops."""
    fleet, switching = case.fleet, case.fleet.switching
    p_min, p_max, p_initial, first, last = _output_levels(case)
    held = ramped_output(model, case)
    power, is_on, starts, stops = model.power, model.is_on, model.starts, model.stops

    @model.Constraint(model.units, model.periods)
    def least_output(model: Model, unit: str, period: int) -> Any:
        """C7."""
        return power[unit, period] >= p_min[unit] * is_on[unit, period]

    @model.Constraint(model.units, model.periods)
    def most_output(model: Model, unit: str, period: int) -> Any:
        """C7. With reserve, `reserve_headroom` implies it."""
        if case.reserve:
            return pyo.Constraint.Skip
        return power[unit, period] <= p_max[unit] * is_on[unit, period]

    @model.Constraint(model.units, model.periods)
    def start_limit(model: Model, unit: str, period: int) -> Any:
        """C8."""
        if not (cut := p_max[unit] - first[unit]):
            return pyo.Constraint.Skip
        return held[unit, period] <= p_max[unit] * is_on[unit, period] - cut * starts[unit, period]

    @model.Constraint(model.units, model.periods)
    def stop_limit(model: Model, unit: str, period: int) -> Any:
        """C8, for a stop in this period."""
        if period == 1:
            excess = p_initial[unit] - switching.stop_limit[fleet.names.index(unit)]
            return excess * stops[unit, 1] <= 0 if excess > 0 else pyo.Constraint.Skip
        if not (cut := p_max[unit] - last[unit]):
            return pyo.Constraint.Skip
        most = p_max[unit] * is_on[unit, period - 1] - cut * stops[unit, period]
        return held[unit, period - 1] <= most


def add_switching_ramps(model: Model, case: Case) -> None:
    """How far an output may move between two periods, in which the unit may start or stop."""
    p_min, p_max, p_initial, first, last = _output_levels(case)
    ramp_up = by_name(model.units, case.fleet.ramp_up)
    ramp_down = by_name(model.units, case.fleet.ramp_down)
    held = ramped_output(model, case)
    power, is_on, starts, stops = model.power, model.is_on, model.starts, model.stops

    @model.Constraint(model.units, model.periods)
    def ramp_up_limit(model: Model, unit: str, period: int) -> Any:
        """C9. A start rises to the start limit at most, and a stop falls by p_min at least."""
        if period == 1 and p_initial[unit] + ramp_up[unit] < p_max[unit]:
            return held[unit, 1] <= (p_initial[unit] + ramp_up[unit]) * is_on[unit, 1]
        if period == 1 or ramp_up[unit] >= p_max[unit] - p_min[unit]:
            return pyo.Constraint.Skip
        staying = ramp_up[unit] * (is_on[unit, period] - starts[unit, period])
        switching = first[unit] * starts[unit, period] - p_min[unit] * stops[unit, period]
        return held[unit, period] - power[unit, period - 1] <= staying + switching

    @model.Constraint(model.units, model.periods)
    def ramp_down_limit(model: Model, unit: str, period: int) -> Any:
        """C9, the other way."""
        if period == 1 and p_initial[unit] - ramp_down[unit] > p_min[unit]:
            return (p_initial[unit] - ramp_down[unit]) * is_on[unit, 1] <= power[unit, 1]
        if period == 1 or ramp_down[unit] >= p_max[unit] - p_min[unit]:
            return pyo.Constraint.Skip
        staying = ramp_down[unit] * (is_on[unit, period] - starts[unit, period])
        switching = last[unit] * stops[unit, period] - p_min[unit] * starts[unit, period]
        return power[unit, period - 1] - power[unit, period] <= staying + switching


def switching_objective(model: Model, case: Case) -> Any:
    """The share of the objective (6) that pays for starts and stops."""
    if not case.is_committed:
        return case.weight * model.switching_cost
    return case.weight * float(switching_costs(case, case.plan).sum())
