"""The thermal units' linear rules: limits, ramps and reserve.

`unit_status[unit, period]` is 1 where a unit is on. It is the variable `is_on` while the
commitment is open, and a constant once the commitment is settled.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.core.envelope import Envelope
from hdeed_opt.models.commitment import (
    add_commitment,
    add_switching_limits,
    add_switching_ramps,
    ramped_output,
)
from hdeed_opt.models.indexing import Model, by_name, by_name_and_period, by_period


def add_thermal_units(model: Model, case: Case) -> None:
    """Output within limits (9) and ramps (10)."""
    fleet, envelope = case.fleet, case.envelope(case.plan)
    model.units = pyo.Set(initialize=fleet.names)
    model.unit_count = by_name(fleet.names, fleet.count)
    low = by_name_and_period(model.units, envelope.low * case.is_committed)
    high = by_name_and_period(model.units, envelope.on * fleet.p_max * fleet.count)
    model.power = pyo.Var(model.units, model.periods, bounds=lambda _, *at: (low[at], high[at]))
    if case.reserve:
        most = by_name(model.units, fleet.reserve_max * fleet.count)
        model.reserve = pyo.Var(
            model.units, model.periods, bounds=lambda _, unit, __: (0, most[unit])
        )
    if case.is_committed:
        model.unit_status = by_name_and_period(model.units, envelope.on.astype(int))
        _add_ramps(model, envelope, ramped_output(model, case))
    else:
        add_commitment(model, case)
        model.unit_status = dict(model.is_on.items())
        add_switching_limits(model, case)
        add_switching_ramps(model, case)
    if case.reserve:
        _add_reserve(model, case)
    _add_availability(model, case)


def _add_ramps(model: Model, envelope: Envelope, held: Any) -> None:
    """Ramps, and start and stop limits, under a commitment that is settled."""
    p_initial = by_name(model.units, envelope.fleet.p_initial)
    ramp_up, ramp_down = (
        by_name_and_period(model.units, ramp) for ramp in (envelope.ramp_up, envelope.ramp_down)
    )

    def before(unit: str, period: int) -> Any:
        return p_initial[unit] if period == 1 else model.power[unit, period - 1]

    @model.Constraint(model.units, model.periods)
    def ramp_limit(model: Model, unit: str, period: int) -> Any:
        up, down = ramp_up[unit, period], ramp_down[unit, period]
        if (np.isinf(up) and np.isinf(down)) or (period == 1 and np.isnan(p_initial[unit])):
            return pyo.Constraint.Skip
        return (-down, model.power[unit, period] - before(unit, period), up)

    if envelope.fleet.is_reserve_in_ramps:

        @model.Constraint([at for at in model.ramp_limit if np.isfinite(ramp_up[at])])
        def reserve_ramp(model: Model, unit: str, period: int) -> Any:
            return held[unit, period] - before(unit, period) <= ramp_up[unit, period]

    limited = by_name_and_period(model.units, envelope.high, envelope.high < envelope.capacity)

    @model.Constraint(list(limited))
    def start_or_stop_limit(model: Model, unit: str, period: int) -> Any:
        return held[unit, period] <= limited[unit, period]


def _add_reserve(model: Model, case: Case) -> None:
    """A unit's reserve is limited by its headroom and by any ramp over the response time."""
    p_max, on = by_name(model.units, case.fleet.p_max), model.unit_status
    reach = by_name(model.units, case.fleet.reserve_max)
    required = by_period(case.reserve_required)

    @model.Constraint(model.units, model.periods)
    def reserve_headroom(model: Model, unit: str, period: int) -> Any:
        held = model.power[unit, period] + model.reserve[unit, period]
        return held <= p_max[unit] * on[unit, period]

    if not case.is_committed:

        @model.Constraint([unit for unit in reach if reach[unit] < p_max[unit]], model.periods)
        def reserve_reach(model: Model, unit: str, period: int) -> Any:
            return model.reserve[unit, period] <= reach[unit] * on[unit, period]

    @model.Constraint(model.periods)
    def reserve_requirement(model: Model, period: int) -> Any:
        return sum(model.reserve[unit, period] for unit in model.units) >= required[period]


def _add_availability(model: Model, case: Case) -> None:
    """Output and reserve together stay within what a derated unit has available."""
    switching, on = case.fleet.switching, model.unit_status
    is_derated = case.commitment(case.plan) & (switching.available < case.fleet.p_max)
    available = by_name_and_period(model.units, switching.available, is_derated)
    if not available:  # the name stays free for a user's own rule
        return

    @model.Constraint(list(available))
    def availability(model: Model, unit: str, period: int) -> Any:
        held = model.power[unit, period] + (model.reserve[unit, period] if case.reserve else 0)
        return held - available[unit, period] * on[unit, period] <= 0
