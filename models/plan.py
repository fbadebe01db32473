"""Layer 1: plan renewables, storage and trade with the grid, and which units are on.

It is a linear programme, and a MILP if units can switch.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import objective_curves, proportional_outputs
from hdeed_opt.files.arguments import CaseSource, as_case
from hdeed_opt.models.approximation import linearisation
from hdeed_opt.models.approximation.tangents import add_hulls, add_levels
from hdeed_opt.models.commitment import switching_objective
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.supply import plan_objective
from hdeed_opt.models.support.sizes import curve_points
from hdeed_opt.models.support.user_changes import Snapshot
from hdeed_opt.models.system import system_model


def renewable_model(case: CaseSource) -> Model:
    """The layer-1 model. Add constraints, then pass it to `dispatch_renewables`.

    It carries the thermal units as linear variables, so that it plans no delivery which they
    cannot follow. Its goals are the expressions `delivered_energy`, `fluctuation`,
    `weighted_objective` and `throughput`; the strategy says in which order they are optimised.
    An objective of your own takes the place of the strategy's main goal.

    If units can switch, it has the binaries `is_on`, `starts` and `stops`, by unit and period.
    """
    model = build_plan_model(as_case(case).with_plan(None))
    model.as_built = Snapshot(model)
    return model


def build_plan_model(case: Case) -> Model:
    """If the case has a plan already, the model only commits the units."""
    model = system_model(case)
    linearisation.add_cap_by_tangents(model, case)
    linearisation.linearise(model, case, proportional_outputs(case))
    if not case.plan:
        add_energy_totals(model, case.period_hours)
    if smooths_delivery(case):
        _add_fluctuation(model)
    if case.plan_follows_objective:
        _add_weighted_objective(model, case)
    goal = model.fluctuation if smooths_delivery(case) else model.weighted_objective
    model.objective = pyo.Objective(expr=goal)
    return model


def smooths_delivery(case: Case) -> bool:
    """Whether the model has the stable strategy's goals. One that only commits units does not."""
    only_commits = case.can_switch and (case.is_thermal_only or case.plan is not None)
    return case.strategy == "stable" and not only_commits


def add_energy_totals(model: Model, hours: float) -> None:
    model.delivered_energy = pyo.Expression(expr=hours * pyo.quicksum(model.delivered.values()))
    flows = model.charge, model.discharge, model.grid_import, model.grid_export
    model.throughput = pyo.Expression(
        expr=hours * pyo.quicksum(flow for variable in flows for flow in variable.values())
    )


def continue_from(model: Model, delivered: float) -> None:
    """Count the step from an earlier delivery as fluctuation, as a rolling window must."""
    model.delivered_before.fix(delivered)
    model.highest.setlb(delivered)
    model.lowest.setub(delivered)


def wish_final_energy(model: Model, energy: Sequence[float]) -> None:
    """`missing_energy` is how far each store ends below this. A rolling window minimises it."""
    wished, last = dict(zip(model.stores, energy, strict=True)), model.periods.last()
    model.missing_energy = pyo.Var(model.stores, domain=pyo.NonNegativeReals)

    @model.Constraint(model.stores)
    def wished_energy(model: Model, store: str) -> Any:
        return model.energy[store, last] + model.missing_energy[store] >= wished[store]


def leave_ramp_room(model: Model, case: Case, share: float) -> None:
    """Leave this share of each ramp unused, while the unit stays on."""
    fleet, power, on = case.fleet, model.power, model.unit_status
    model.ramp_room = pyo.ConstraintList()
    for place, unit in enumerate(model.units):
        first = float(fleet.p_initial[place])
        most = float(np.fmax(fleet.p_max[place], first))
        for period in range(1 + int(np.isnan(first)), case.period_count + 1):
            before = first if period == 1 else power[unit, period - 1]
            was_on = 1 if period == 1 else on[unit, period - 1]
            for change, ramp, stays in (
                (power[unit, period] - before, fleet.ramp_up[place], was_on),
                (before - power[unit, period], fleet.ramp_down[place], on[unit, period]),
            ):
                if ramp < most:
                    model.ramp_room.add(change <= (1 - share) * float(ramp) + most * (1 - stays))


@contextmanager
def doubting_loss(model: Model, case: Case) -> Iterator[Any]:
    """Let the loss leave its tangent, as far as the true loss can. Yields by how much it does.

    The loss is b00 plus each output times b0 + BP, and limits on the outputs bound that factor.
    """
    fleet, losses = case.fleet, case.fleet.losses
    factors = [(end + losses.b0) / 2 for end in losses.marginal_range(fleet.least, fleet.p_max)]
    model.loose_loss = block = pyo.Block()
    block.error = pyo.Var(model.periods)
    block.limits = pyo.ConstraintList()
    for period, tangent in model.linear_loss.items():
        for sign, factor in zip((1, -1), factors, strict=True):
            limit = losses.b00 + linearisation.weighted_output(model, period, factor)
            block.limits.add(sign * (model.loss[period] - limit) >= 0)
            block.limits.add(block.error[period] >= sign * (tangent.body - tangent.ub))
    model.linear_loss.deactivate()
    try:
        yield pyo.quicksum(block.error.values())
    finally:
        model.linear_loss.activate()
        model.del_component(block)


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
    """Equation 6, with each unit's curve replaced by its convex hull."""
    thermal = add_levels(model, "thermal", case.fleet)
    add_hulls(model, thermal, case.fleet, objective_curves(case), curve_points(case))
    model.weighted_objective = pyo.Expression(
        expr=thermal.total + switching_objective(model, case) + plan_objective(model, case)
    )
