import math

import pandas as pd
import pytest
from support import BATTERY, PUBLISHED, TABLE_6, make_case

import hdeed_opt as hd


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
