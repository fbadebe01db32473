"""The table must know every constraint, or a new one would stay unwidened in a proof."""

from dataclasses import fields

import pandas as pd
import pyomo.environ as pyo
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import proportional_outputs
from hdeed_opt.core.tolerance import Leeway
from hdeed_opt.core.user_constraints import Row, Term, UserConstraints
from hdeed_opt.models import plan
from hdeed_opt.models.support.constraint_table import BOUNDS, CONSTRAINTS
from hdeed_opt.models.support.neighbourhood import local_model, pin_open_parts, pinned_model
from hdeed_opt.models.support.priced_supply import supply_model
from hdeed_opt.models.support.slack import SOFT_RULES, aim_at, slack_model
from hdeed_opt.models.support.user_changes import add_constraints


def case_with_every_feature():
    switched = {"p_min": 10, "ramp_up": 30, "ramp_down": 30, "start_limit": 40, "stop_limit": 40}
    switched |= {"initial_hours": -1, "hot_start_cost": 1, "cold_start_cost": 2}
    switched |= {"min_up_hours": 2, "min_down_hours": 1}
    rippled = {"prohibited_zones": "40-45", "valve_amplitude": 5, "valve_frequency": 0.1}
    fuels = {"unit": "G3", "p_min": [0, 50], "p_max": [50, 100], "cost_linear": [10, 12]}
    curveless = dict.fromkeys(["cost_quadratic", "cost_linear", "cost_constant"])
    return make_case(
        [switched, rippled | {"emission_linear": 1}, curveless],
        [100, 120, 110],
        {"wind": [5, 9, 2], "import_price": 20, "G2_available": [100, 90, 100]},
        segments=pd.DataFrame(fuels | {"cost_quadratic": 0, "cost_constant": 0}),
        loss_b=[[1e-5, 0, 0], [0, 1e-5, 0], [0, 0, 1e-5]],
        renewables=[{"name": "wind"}],
        storage=[BATTERY],
        grid={"import_max": 10, "export_max": 10},
        reserve={"share": 0.05},
        shedding_cost=1000,
        emission_cap=1000,
    )


def every_model():
    free = case_with_every_feature()
    settled = hd.dispatch_renewables(free)
    for case in (free, settled):
        outputs = proportional_outputs(case)
        yield hd.exact_model(case)
        yield local_model(case, 1.0, frees_plan=True)
        yield supply_model(case)

        aim_at(slack := slack_model(case, SOFT_RULES), case, outputs)
        yield slack

        pin_open_parts(pinned := pinned_model(case, outputs), case, settled.plan)
        row = Row("mine", 0, 50, (Term(1.0, "power", ("G1",), 1),))
        add_constraints(pinned, UserConstraints((row,)))
        yield pinned

    in_ramps = free.replace(reserve={"share": 0.05, "within_ramps": True})
    yield local_model(in_ramps.with_plan(settled.plan), 1.0, frees_plan=False)

    planning = plan.build_plan_model(free)
    plan.wish_final_energy(planning, [1.0])
    plan.leave_ramp_room(planning, free, 0.1)
    with plan.doubting_loss(planning, free):
        yield planning


@pytest.fixture(scope="module")
def names():
    """Of all the models' constraints, and of their continuous variables that have a bound."""
    constraints, bounded = set(), set()
    for model in every_model():
        constraints |= {rule.local_name for rule in model.component_objects(pyo.Constraint)}
        bounded |= {
            item.parent_component().local_name
            for item in model.component_data_objects(pyo.Var)
            if item.is_continuous() and item.bounds != (None, None)
        }
    return constraints, bounded


def test_the_table_and_the_models_have_the_same_constraints(names):
    assert names[0] == set(CONSTRAINTS)


def test_the_table_and_the_models_have_the_same_bounded_variables(names):
    # A pinned commitment is continuous only so that its model is an LP.
    assert names[1] - {"is_on", "starts", "stops"} == set(BOUNDS)


def test_each_row_is_complete():
    rooms = {None, "tolerance", *(field.name for field in fields(Leeway))}
    for name, rule in (CONSTRAINTS | BOUNDS).items():
        assert rule.in_proof in rooms, name
        assert bool(rule.blame) == bool(rule.suspect or rule.is_soft), name
