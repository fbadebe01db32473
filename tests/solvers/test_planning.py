import numpy as np
import pyomo.environ as pyo
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.solvers.backend.highs import Outcome, solve_model
from hdeed_opt.solvers.layer1 import goals

WIND = [{"name": "wind"}]


@pytest.mark.parametrize(
    ("name", "energy", "deviation"), [("system1", 956.4, 0.5), ("system2", 1532.1, 1.5)]
)
def test_stable_delivers_the_papers_energy_more_evenly(name, energy, deviation):
    delivered = hd.dispatch_renewables(hd.load_case(name)).plan.delivered
    assert delivered.sum() >= energy
    assert delivered.std() <= deviation


@pytest.mark.parametrize("hours", [1, 0.25])
def test_stable_levels_a_gust_with_the_battery(hours):
    case = make_case(
        [{}], [50, 50], {"wind": [10, 0]}, renewables=WIND, storage=[BATTERY], period_hours=hours
    )
    plan = hd.dispatch_renewables(case).plan
    assert plan.delivered == pytest.approx([5, 5])
    assert plan.energy[:, 0] == pytest.approx([5 * hours, 0], abs=1e-7)


@pytest.mark.parametrize(("strategy", "delivered"), [("economic", [5, 5]), ("no-storage", [10, 0])])
def test_only_economic_moves_energy_to_the_dear_hour(strategy, delivered):
    units = [{"p_max": 50}, {"cost_linear": 90}]
    case = make_case(
        units, [40, 70], {"wind": [10, 0]}, renewables=WIND, storage=[BATTERY], strategy=strategy
    )
    assert hd.dispatch_renewables(case).plan.delivered == pytest.approx(delivered, abs=1e-6)


def test_a_full_battery_does_not_burn_energy_to_dodge_a_curtailment_price():
    store = BATTERY | {"energy_initial": 10, "charge_efficiency": 0.5}
    plants = [{"name": "wind", "curtailment_cost": 100}]
    case = make_case([{}], [5], {"wind": [20]}, renewables=plants, storage=[store])
    plan = hd.dispatch_renewables(case.replace(strategy="economic")).plan
    assert (plan.charge.sum(), plan.discharge.sum()) == pytest.approx((0, 0), abs=1e-7)


def test_the_plan_leaves_room_for_minimum_output_and_its_loss():
    case = make_case([{"p_min": 40}], [50], {"wind": [30]}, renewables=WIND, loss_b=[[1e-3]])
    result = hd.solve(case.replace(strategy="economic"), "ima", iterations=2)
    assert result.feasible
    assert result.schedule.wind[0] == pytest.approx(11.6, abs=1e-3)


def test_the_plan_keeps_a_unit_out_of_its_zone():
    case = make_case([{"prohibited_zones": "40-60"}], [70], {"wind": [20]}, renewables=WIND)
    planned = hd.dispatch_renewables(case.replace(strategy="economic"))
    assert planned.plan.delivered == pytest.approx([10])


def test_a_users_constraint_is_honoured():
    case = hd.load_case("system1")
    model = hd.renewable_model(case)
    model.evening = pyo.Constraint(expr=model.energy["battery", 20] >= 60)
    assert hd.dispatch_renewables(case, model).plan.energy[19, 0] >= 60 - 1e-7
    model.impossible = pyo.Constraint(expr=model.energy["battery", 1] >= 99)
    with pytest.raises(hd.InfeasibleError, match="constraints added"):
        hd.dispatch_renewables(case, model)


def test_stable_keeps_its_utilisation_with_losses():
    """The units can fall to 280 MW each and then lose 15.68, which leaves 35.68 for the wind."""
    unit = {"p_min": 50, "p_max": 400, "ramp_down": 20, "p_initial": 300}
    case = make_case([unit, unit], [580], {"wind": [500]}, renewables=WIND, loss_b=np.eye(2) * 1e-4)
    assert hd.dispatch_renewables(case).plan.delivered == pytest.approx([35.68], abs=1e-5)


def test_stable_measures_its_utilisation_against_what_the_zones_allow():
    """The zone caps the wind at 10 MW in period 1, so the most is 16 and half of that is flat."""
    case = make_case([{"prohibited_zones": "20-60"}], [70, 90], {"wind": [45, 6]}, renewables=WIND)
    plan = hd.dispatch_renewables(case.replace(min_utilisation=0.5)).plan
    assert plan.delivered == pytest.approx([6, 6], abs=1e-6)


def test_a_later_goal_that_fails_is_reported(monkeypatch):
    def fail_on_throughput(model, clock, known):
        is_last = model.present_goal.expr is model.throughput
        return Outcome("infeasible") if is_last else solve_model(model, clock)

    monkeypatch.setattr(goals, "solve_model", fail_on_throughput)
    with pytest.warns(UserWarning, match="not optimised for the throughput"):
        result = hd.solve("system1", "ima", iterations=1)
    assert result.feasible
    assert "throughput" in result.summary()["notes"][0]
