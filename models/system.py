"""The rules that every model shares: units, supply, power balance and the emission cap."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.thermal import emission_curves
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.models.commitment import commitment_size
from hdeed_opt.models.indexing import Model, by_period, replace_component
from hdeed_opt.models.supply import add_supply
from hdeed_opt.models.tangents import add_convex_curves, add_tangents, even_points
from hdeed_opt.models.thermal import add_thermal_units

EMISSION_TANGENTS = 8


def system_model(case: Case, frees_plan: bool = False) -> Model:
    """A model with no objective. The caller must still tie `loss` to the outputs, and add the cap.

    Renewables, storage and the commitment are variables, unless the case has a plan for them.
    If it `frees_plan`, only the plan's commitment is kept.
    """
    what, advice = "rows and variables in a model of the whole case", "use fewer periods"
    limits.refuse_above(case.name, model_size(case), limits.BUILT_ENTRIES, what, advice)
    model = pyo.ConcreteModel(case.name)
    model.periods = pyo.RangeSet(case.period_count)
    add_thermal_units(model, case)
    add_supply(model, case.with_plan(None) if frees_plan else case)
    model.loss = pyo.Var(model.periods)
    load = by_period(case.load)

    @model.Constraint(model.periods)
    def balance(model: Model, period: int) -> Any:
        """Equation 7."""
        thermal = pyo.quicksum(model.power[unit, period] for unit in model.units)
        return thermal + model.supply[period] - model.loss[period] == load[period]

    return model


def model_size(case: Case, extra_per_output: float = 0) -> float:
    """Roughly how many rows and variables a model has, if it adds this many for each output."""
    per_output = 2 + 2 * bool(case.reserve) + extra_per_output
    per_output += 0 if case.emission_cap is None else 2 + EMISSION_TANGENTS
    per_output += 0 if case.is_committed else commitment_size(case)
    rest = 0 if case.plan else supply_size(case)
    return case.period_count * (len(case.fleet) * per_output + 6) + rest


def supply_size(case: Case) -> float:
    """Roughly how many rows and variables a plan has, while it is free."""
    return 6 * case.period_count * (1 + len(case.renewables) + len(case.storage))


def segments_size(case: Case) -> float:
    """Roughly how many rows and variables the segments add for each output, if they are needed."""
    return case.fleet.has_choices * (2 + 6 * len(case.fleet.segments) / len(case.fleet))


def add_emission_cap(model: Model, case: Case, thermal_emission: Any, margin: float) -> None:
    """`margin` is held back from the cap, for as long as the model is feasible with it."""
    assert case.emission_cap is not None
    model.cap_margin = margin
    # As a variable, so that the row stands even if the emission is a constant.
    model.emitted = pyo.Var()
    model.emission_total = pyo.Constraint(
        expr=model.emitted - thermal_emission - model.plan_emission == 0
    )
    model.emission_cap = pyo.Constraint(expr=model.emitted <= case.emission_cap - margin)


def add_cap_by_tangents(model: Model, case: Case, with_margin: bool = True) -> None:
    """Tangents understate the emission, so a model that looks for a schedule needs a margin."""
    if case.emission_cap is not None:
        points = even_points(case.fleet, case.period_count, EMISSION_TANGENTS)
        add_convex_curves(model, "emission", case.fleet, emission_curves(case), points)
        margin = TOLERANCE + 1e-8 * abs(case.emission_cap) if with_margin else 0.0
        add_emission_cap(model, case, model.emission.total, margin)


def add_loss_tangent(model: Model, case: Case, around: Array) -> None:
    """Make the loss (8) exact at the outputs `around`, in place of any earlier tangent."""
    losses = case.fleet.losses
    marginal = losses.marginal(around)
    constant = by_period(losses(around) - (marginal * around).sum(axis=1))

    def tangent(model: Model, period: int) -> Any:
        linear = weighted_output(model, period, marginal[period - 1])
        return model.loss[period] == constant[period] + linear

    replace_component(model, "linear_loss", pyo.Constraint(model.periods, rule=tangent))


def linearise(model: Model, case: Case, around: Array) -> None:
    """Make the loss and the emission exact at the outputs `around`."""
    add_loss_tangent(model, case, around)
    if case.emission_cap is not None:
        add_tangents(model, model.emission, case.fleet, emission_curves(case), around[None])


def weighted_output(model: Model, period: int, weights: Array) -> Any:
    pairs = zip(model.units, weights.tolist(), strict=True)
    return pyo.quicksum(weight * model.power[unit, period] for unit, weight in pairs if weight)


def proportional_outputs(case: Case) -> Array:
    """A first point to linearise at: every unit at the same share of its range."""
    fleet = case.fleet
    demand = case.load - (case.plan.supply if case.plan else case.available.sum(axis=1))
    envelope = case.envelope(case.plan)
    low, span = envelope.low, envelope.high - envelope.low
    least, room = ((fleet.count * own).sum(axis=1) for own in (low, span))
    return low + np.clip((demand - least) / np.maximum(room, 1e-9), 0, 1)[:, None] * span
