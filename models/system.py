"""The model that all others start from: units and supply, the power balance (7) and the cap."""

from typing import Any

import pyomo.environ as pyo

from hdeed_opt.core import limits
from hdeed_opt.core.case import Case
from hdeed_opt.models.indexing import Model, by_period
from hdeed_opt.models.supply import add_supply
from hdeed_opt.models.support.sizes import model_size
from hdeed_opt.models.units import add_thermal_units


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


def add_emission_cap(model: Model, case: Case, thermal_emission: Any, margin: float) -> None:
    """`margin` is held back from the cap, until `release_cap_margin` gives it up."""
    assert case.emission_cap is not None
    model.cap_margin = margin
    # As a variable, so that the row stands even if the emission is a constant.
    model.emitted = pyo.Var()
    model.emission_total = pyo.Constraint(
        expr=model.emitted - thermal_emission - model.plan_emission == 0
    )
    model.emission_cap = pyo.Constraint(expr=model.emitted <= case.emission_cap - margin)
