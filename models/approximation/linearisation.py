"""Linearisation: tangents to the loss (8) and the emission (4), for the balance and the cap."""

from typing import Any

import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import emission_curves
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.models.approximation.tangents import add_convex_curves, add_tangents, even_points
from hdeed_opt.models.indexing import Model, by_period, replace_component
from hdeed_opt.models.support.sizes import EMISSION_TANGENTS
from hdeed_opt.models.system import add_emission_cap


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
