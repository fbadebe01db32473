"""The plan as a subproblem of the Lagrangian relaxation."""

from typing import Any

import pyomo.environ as pyo

from hdeed_opt.core.case import Case
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.supply import add_free_supply, plan_objective


def supply_model(case: Case) -> Model:
    """The plan alone, with variables for what it supplies and emits, on which to put prices."""
    model = pyo.ConcreteModel(case.name)
    model.periods = pyo.RangeSet(case.period_count)
    add_free_supply(model, case)
    model.supplied, model.emitted = pyo.Var(model.periods), pyo.Var()
    model.emission_total = pyo.Constraint(expr=model.emitted == model.plan_emission)

    @model.Constraint(model.periods)
    def supply_total(model: Model, period: int) -> Any:
        return model.supply[period] - model.supplied[period] == 0

    model.objective = pyo.Objective(expr=plan_objective(model, case))
    return model
