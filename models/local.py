"""Linear models of a schedule's neighbourhood, in which every nonconvex choice is already made."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.thermal import emission_curves, objective_curves
from hdeed_opt.models.indexing import Model, by_name_and_period
from hdeed_opt.models.supply import add_one_way_flows, plan_objective
from hdeed_opt.models.system import linearise, safe_cap_margin, system_model
from hdeed_opt.models.tangents import add_convex_curves, add_tangents

# Tangents crowd near the present output, as shares of the unit's range.
TANGENT_OFFSETS = np.array([1e-6, 1e-4, 1e-3, 1e-2, 0.04, 0.15, 0.5])
ON_KINK = 1e-4  # MW


def local_model(case: Case, around: Array) -> Model:
    """Each unit stays between the same zones and on its valve arc, or on the two that it joins."""
    fleet, curves = case.fleet, objective_curves(case)
    model = system_model(case, safe_cap_margin(case))
    if not case.plan:
        add_one_way_flows(model, case)
    linearise(model, case, around)
    low, high, valve = _surroundings(fleet, around, curves.amplitude > 0)
    _set_bounds(model, low, high)

    offsets = np.append(TANGENT_OFFSETS, -TANGENT_OFFSETS)[:, None, None]
    points = np.clip(around + offsets * (fleet.p_max - fleet.p_min), low, high)
    add_convex_curves(model, "smooth", curves.convex_part(), points)
    if case.emission_cap is not None:
        add_tangents(model, model.emission, emission_curves(case), points)

    # The concave terms lie below their tangent on an arc, and below a V at a valve point.
    concave, is_on_valve = curves.concave_part(), ~np.isnan(valve)
    centre = np.where(is_on_valve, valve, around)
    lines = [concave.slope(centre + side * ON_KINK / 2 * is_on_valve) for side in (-1, 1)]
    slopes = [by_name_and_period(model.units, line) for line in lines]
    middle = by_name_and_period(model.units, centre)
    model.ripple_change = pyo.Var(model.units, model.periods)

    @model.Constraint(model.units, model.periods, range(2))
    def ripple_slope(model: Model, unit: str, period: int, side: int) -> Any:
        moved = model.power[unit, period] - middle[unit, period]
        return model.ripple_change[unit, period] >= slopes[side][unit, period] * moved

    ripple = float(concave(centre).sum()) + pyo.quicksum(model.ripple_change.values())
    model.objective = pyo.Objective(expr=model.smooth.total + ripple + plan_objective(model, case))
    return model


def pinned_model(case: Case, power: Array) -> Model:
    """A model that is feasible only if its constraints admit these outputs."""
    model = system_model(case)
    linearise(model, case, power)
    _set_bounds(model, power - 1e-6, power + 1e-6)
    model.objective = pyo.Objective(expr=pyo.quicksum(model.loss.values()))
    return model


def _set_bounds(model: Model, low: Array, high: Array) -> None:
    for variable, *bounds in zip(model.power.values(), low.T.flat, high.T.flat, strict=True):
        variable.bounds = tuple(map(float, bounds))


def _surroundings(fleet: Fleet, power: Array, has_valves: Any) -> tuple[Array, Array, Array]:
    """The stretch that each output may move in, and the valve point it is on (or NaN)."""
    low, high, valve = np.full((3, *power.shape), np.nan)
    for unit, outputs in enumerate(power.T):
        bands = fleet.bands_of(unit)
        distance = np.maximum(bands[:, :1] - outputs, outputs - bands[:, 1:])
        band_low, band_high = bands[distance.argmin(axis=0)].T
        outputs = np.clip(outputs, band_low, band_high)
        valves = fleet.valve_points(unit) if has_valves[unit] else np.empty(0)
        points = np.concatenate([[-np.inf], valves, [np.inf]])
        below = np.searchsorted(points, outputs - ON_KINK) - 1
        above = np.searchsorted(points, outputs + ON_KINK)
        low[:, unit] = np.maximum(points[below], band_low)
        high[:, unit] = np.minimum(points[above], band_high)
        valve[:, unit] = np.where(above - below > 1, points[below + 1], np.nan)
    return low, high, valve
