import math
import pickle

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from support import BATTERY, PUBLISHED, TABLE_6, make_case

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.evaluation import evaluate
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.schedule import from_table
from hdeed_opt.core.user_constraints import Row, UserConstraints
from hdeed_opt.solvers.linear.user_constraints import read_constraints


def broken(case, **columns):
    found = hd.check(case, pd.DataFrame(columns)).violations
    return {(row.rule, row.period): round(row.amount, 9) for row in found.itertuples()}


def test_totals_match_a_hand_calculation():
    unit = {"p_min": 10, "cost_quadratic": 0.01, "cost_constant": 5}
    unit |= {"valve_amplitude": 20, "valve_frequency": 0.1, "emission_linear": 2}
    unit |= {"emission_exp_scale": 0.5, "emission_exp_rate": 0.02}
    settings = {"weight": 0.25, "emission_scale": 2, "period_hours": 0.5}
    case = make_case([unit], [48.25], loss_b=[[1e-4]], loss_b0=[0.01], loss_b00=1, **settings)
    found = hd.check(case, pd.DataFrame({"G1": [50]}))
    cost, emission = (25 + 500 + 5 + 20 * abs(math.sin(4))) / 2, (100 + 0.5 * math.e) / 2
    assert found.feasible
    assert (found.cost, found.emission) == pytest.approx((cost, emission))
    assert found.objective == pytest.approx(0.25 * cost + 1.5 * emission)
    assert found.loss == pytest.approx((0.25 + 0.5 + 1) / 2)


def test_each_unit_rule_is_reported_with_its_period_and_size():
    unit = {"ramp_up": 30, "ramp_down": 200, "p_initial": 0, "prohibited_zones": "40-60"}
    assert broken(make_case([unit], [45, 60, 90, 100]), G1=[45, 60, 90, 102]) == {
        ("ramp", 1): 15,
        ("zone", 1): 5,
        ("limit", 4): 2,
        ("balance", 4): 2,
    }


def test_each_storage_rule_is_reported():
    store = BATTERY | {"energy_final": 8}
    case = make_case([{}], [50], {"wind": [4]}, renewables=[{"name": "wind"}], storage=[store])
    flows = {"battery_charge": [6], "battery_discharge": [1], "battery_energy": [7]}
    assert broken(case, G1=[50], wind=[2], wind_stored=[3], **flows) == {
        ("forecast", 1): 1,
        ("charge limit", 1): 1,
        ("charging while discharging", 1): 1,
        ("energy balance", 1): 2,
        ("final energy", 1): 1,
        ("charging source", 1): 3,
    }


def test_the_papers_table_6_breaks_its_ramps_11_times():
    case = hd.load_case("system1")
    found = hd.check(case, hd.load_schedule(case, TABLE_6), tolerance=1)
    assert list(found.violations.rule) == ["ramp"] * 11
    assert found.max_violation == pytest.approx(39.76)
    assert (found.cost, found.emission) == pytest.approx((49_583, 16_636), abs=1)


def test_a_published_ded10_schedule_has_its_published_cost():
    case = hd.load_case("ded10")
    schedule = hd.load_schedule(case, PUBLISHED / "ded10-van-hoorebeeck.csv")
    found = hd.check(case, schedule, tolerance=0.02)
    assert found.feasible
    assert found.cost == pytest.approx(1_016_277.05, abs=0.01)


def small_schedule():
    """G1 starts in period 2. The loss is 1 MW, and 2 MW of wind are curtailed in period 1."""
    settings = {"renewables": [{"name": "wind"}], "reserve": {"share": 0.1}, "loss_b00": 1}
    case = make_case([{"initial_hours": -1}, {}], [50, 80], {"wind": [6, 1]}, **settings)
    table = pd.DataFrame({"G1": [0, 30], "G2": [47, 50], "G1_on": [0, 1], "wind": [4, 1]})
    power, plan = from_table(case, table)
    return case.with_plan(plan), power, plan


def test_added_constraints_are_reported_as_a_share_of_their_size():
    def extend(model):
        power, rule = model.power, pyo.Constraint
        model.by_limit = rule(expr=power["G1", 2] + power["G2", 1] <= 70)
        model.by_terms = rule(expr=2 * power["G1", 2] - 3 * power["G2", 2] >= 0)
        model.by_one = rule(expr=0.25 * model.loss[1] == 0)
        model.on_plan = rule(expr=(4, model.curtailed["wind", 1], 8))
        model.on_starts = rule(expr=model.starts["G1", 2] + model.is_on["G2", 2] <= 1)
        model.kept = rule(expr=model.stops["G1", 2] + model.delivered[1] <= 4)
        model.spare = pyo.Var(bounds=(0, 1))
        model.on_spare = rule(expr=power["G2", 1] <= model.spare)
        model.on_reserve = rule(expr=model.reserve["G2", 1] >= 99)

    case, power, plan = small_schedule()
    found = evaluate(case, power, plan, constraints=read_constraints(case, extend))
    assert set(found.violations.rule) == {"added constraint"}
    assert {(row.name, row.period): row.amount for row in found.violations.itertuples()} == {
        ("by_limit", 2): 7 / 70,
        ("by_terms", 2): 90 / 5,
        ("by_one", 1): 0.25,
        ("on_plan", 1): 2 / 8,
        ("on_starts", 2): 1 / 2,
    }
    assert found.max_violation == 18
    assert evaluate(case, power, plan).feasible


@pytest.mark.parametrize(("most", "is_kept"), [(50, True), (49.99996, True), (49.9999, False)])
def test_the_gate_and_the_checker_agree_on_an_added_constraint(most, is_kept):
    case, power, plan = small_schedule()
    constraints = read_constraints(case, lambda model: model.power["G2", 2].setub(most))
    shown = repr(constraints)
    assert DispatchProblem(case).is_feasible(power, constraints) == is_kept
    copy = pickle.loads(pickle.dumps(constraints))
    assert (copy, repr(copy)) == (constraints, shown)
    assert evaluate(case, power, plan, constraints=copy).feasible == is_kept


def test_a_false_row_with_no_variable_left_is_broken():
    constraints = UserConstraints((Row("settled", 2, math.inf, ()),))
    found = evaluate(make_case([{}], [5]), np.array([[5.0]]), Plan.empty(1), 1e-6, constraints)
    assert found.violations.to_numpy().tolist() == [["added constraint", "settled", 1, 1.0]]
