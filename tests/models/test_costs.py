"""The models and the ledger state the costs apart, and must agree."""

import numpy as np
import pyomo.environ as pyo
import pytest
from support import BATTERY, make_case

from hdeed_opt.core.costs import cost_by_heading, period_totals
from hdeed_opt.core.plan import ARRAYS, Plan
from hdeed_opt.models.support.values import set_commitment
from hdeed_opt.models.system import system_model


def test_a_model_and_the_ledger_agree_on_every_kind_of_cost():
    switched = {"initial_hours": -9, "hot_start_cost": 7, "cold_start_cost": 11, "stop_cost": 13}
    case = make_case(
        [switched | {"emission_linear": 2}],
        [50, 50],
        {"wind": [9, 6], "import_price": [20, 30], "export_price": [4, 5]},
        renewables=[{"name": "wind", "cost": 2, "curtailment_cost": 3}],
        storage=[BATTERY | {"cost": 0.5, "energy_value": 17}],
        grid={"import_max": 50, "export_max": 50, "import_emission": 0.25},
        shedding_cost=100,
        carbon_price=1.5,
        period_hours=0.5,
    )
    by_plant = np.array([[4, 6], [3, 0], [3, 0], [0, 1], [1.5, 1]])[..., None]
    plan = Plan(*by_plant, [0, 40], [2, 0], [0, 3], on=[[True], [False]])
    power = np.array([[48.0], [0.0]])

    model = system_model(case)
    set_commitment(model, case, plan.on.astype(int))
    values = {name: getattr(plan, name) for name in ARRAYS} | {"curtailed": np.array([2, 0])}
    for name, array in values.items():
        for item, value in zip(model.component(name).values(), array.flat, strict=True):
            item.set_value(float(value))

    supply = 0.5 * (2 * 10 + 3 * 2 + 0.5 * 4 + 30 * 40 - 4 * 2) - 17 * 1
    parts = cost_by_heading(case, power, plan)
    assert parts == {
        "fuel": 0.5 * 10 * 48,
        "starts and stops": 11 + 13,
        "renewables, storage and trade": supply,
        "load shed": 0.5 * 100 * 3,
        "carbon": 1.5 * 0.5 * (2 * 48 + 0.25 * 40),
    }
    cost = period_totals(case, power, plan)[0].sum()
    assert cost == pytest.approx(sum(parts.values()))
    modelled = pyo.value(model.plan_cost + model.switching_cost)
    assert modelled == pytest.approx(cost - parts["fuel"] - parts["carbon"])
    assert pyo.value(model.plan_emission) == 0.5 * 0.25 * 40
