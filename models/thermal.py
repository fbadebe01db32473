"""The thermal units' linear rules: limits, ramps and reserve."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.models.indexing import Model, by_name, by_period


def add_thermal_units(model: Model, case: Case) -> None:
    """Output within limits (9) and ramps (10)."""
    fleet = case.fleet
    p_min, p_max, ramp_up, ramp_down, p_initial = (
        by_name(fleet.names, values)
        for values in (fleet.p_min, fleet.p_max, fleet.ramp_up, fleet.ramp_down, fleet.p_initial)
    )
    model.units = pyo.Set(initialize=fleet.names)
    model.power = pyo.Var(
        model.units, model.periods, bounds=lambda _, unit, period: (p_min[unit], p_max[unit])
    )

    @model.Constraint(model.units, model.periods)
    def ramp_limit(model: Model, unit: str, period: int) -> Any:
        unlimited = np.isinf(ramp_up[unit]) and np.isinf(ramp_down[unit])
        if unlimited or (period == 1 and np.isnan(p_initial[unit])):
            return pyo.Constraint.Skip
        before = p_initial[unit] if period == 1 else model.power[unit, period - 1]
        return (-ramp_down[unit], model.power[unit, period] - before, ramp_up[unit])

    if case.reserve:
        _add_reserve(model, case)


def _add_reserve(model: Model, case: Case) -> None:
    """A unit's reserve is limited by its headroom and by its ramp over the response time."""
    p_max = by_name(model.units, case.fleet.p_max)
    reserve_max = by_name(model.units, case.fleet.reserve_max)
    required = by_period(case.reserve_required)
    model.reserve = pyo.Var(
        model.units, model.periods, bounds=lambda _, unit, period: (0, reserve_max[unit])
    )

    @model.Constraint(model.units, model.periods)
    def reserve_headroom(model: Model, unit: str, period: int) -> Any:
        return model.power[unit, period] + model.reserve[unit, period] <= p_max[unit]

    @model.Constraint(model.periods)
    def reserve_requirement(model: Model, period: int) -> Any:
        return sum(model.reserve[unit, period] for unit in model.units) >= required[period]
