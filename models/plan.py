"""Layer 1: the linear programme that plans renewables, storage and trade with the grid."""

from typing import Any

import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.core.thermal import objective_curves
from hdeed_opt.files.arguments import CaseSource, as_case
from hdeed_opt.models.changes import Snapshot
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.supply import plan_objective
from hdeed_opt.models.system import (
    add_cap_by_tangents,
    linearise,
    model_size,
    proportional_outputs,
    segments_size,
    system_model,
)
from hdeed_opt.models.tangents import add_convex_curves, even_points

OBJECTIVE_TANGENTS = 24  # per unit and period
MOST_TANGENTS = 300_000


def renewable_model(case: CaseSource) -> Model:
    """The layer-1 model. Add constraints, then pass it to `dispatch_renewables`.

    It carries the thermal units as linear variables, so that it plans no delivery which they
    cannot follow. Its goals are the expressions `delivered_energy`, `fluctuation`,
    `weighted_objective` and `throughput`; the strategy says in which order they are optimised.
    An objective of your own takes the place of the strategy's main goal.
    """
    model = build_plan_model(as_case(case))
    model.as_built = Snapshot(model)
    return model


def build_plan_model(case: Case) -> Model:
    case = case.with_plan(None)
    model = system_model(case)
    add_cap_by_tangents(model, case)
    linearise(model, case, proportional_outputs(case))
    hours = case.period_hours
    model.delivered_energy = pyo.Expression(expr=hours * pyo.quicksum(model.delivered.values()))
    flows = model.charge, model.discharge, model.grid_import, model.grid_export
    model.throughput = pyo.Expression(
        expr=hours * pyo.quicksum(flow for variable in flows for flow in variable.values())
    )
    if case.strategy == "stable":
        _add_fluctuation(model)
    if case.plan_follows_objective:
        _add_weighted_objective(model, case)
    goal = model.fluctuation if case.strategy == "stable" else model.weighted_objective
    model.objective = pyo.Objective(expr=goal)
    return model


def plan_model_size(case: Case) -> float:
    """Roughly how many rows and variables `build_plan_model` makes."""
    tangents = 1 + _tangent_count(case) if case.plan_follows_objective else 0
    return model_size(case, tangents + case.fleet.segments.has_several_curves * segments_size(case))


def continue_from(model: Model, delivered: float) -> None:
    """Count the step from an earlier delivery as fluctuation, as a rolling window must."""
    model.delivered_before.fix(delivered)
    model.highest.setlb(delivered)
    model.lowest.setub(delivered)


def _add_fluctuation(model: Model) -> None:
    """Range plus total variation of the delivered power."""
    model.highest = pyo.Var()
    model.lowest = pyo.Var()
    model.rise = pyo.Var(model.periods, domain=pyo.NonNegativeReals)
    model.fall = pyo.Var(model.periods, domain=pyo.NonNegativeReals)
    # Free, so that the first period starts anywhere unless `continue_from` fixes it.
    model.delivered_before = pyo.Var()

    @model.Constraint(model.periods)
    def below_highest(model: Model, period: int) -> Any:
        return model.delivered[period] <= model.highest

    @model.Constraint(model.periods)
    def above_lowest(model: Model, period: int) -> Any:
        return model.delivered[period] >= model.lowest

    @model.Constraint(model.periods)
    def delivery_change(model: Model, period: int) -> Any:
        before = model.delivered_before if period == 1 else model.delivered[period - 1]
        return model.delivered[period] - before == model.rise[period] - model.fall[period]

    variation = pyo.quicksum(model.rise[period] + model.fall[period] for period in model.periods)
    model.fluctuation = pyo.Expression(expr=model.highest - model.lowest + variation)


def _add_weighted_objective(model: Model, case: Case) -> None:
    """Equation 6, with each unit's curve made convex: valve ripple dropped, concavity bridged."""
    fleet, segments = case.fleet, case.fleet.segments
    limits = fleet.p_min[segments.unit], fleet.p_max[segments.unit]
    ends = (segments.low, segments.high) if segments.has_several_curves else limits
    curves = objective_curves(case).convexified(*ends)
    points = even_points(fleet, case.period_count, _tangent_count(case))
    add_convex_curves(model, "thermal", fleet, curves, points)
    model.weighted_objective = pyo.Expression(
        expr=model.thermal.total + plan_objective(model, case)
    )


def _tangent_count(case: Case) -> int:
    affordable = MOST_TANGENTS // (len(case.fleet) * case.period_count)
    return min(max(affordable, 3), OBJECTIVE_TANGENTS)
