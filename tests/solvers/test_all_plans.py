"""Joint solves, and the bound on what another plan could save."""

import math

import pandas as pd
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd

LOSSY = BATTERY | {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
GUSTS = make_case([{}], [50, 50], {"wind": [20, 0]}, renewables=[{"name": "wind"}])
# Valve points lie 50 MW apart. The grid is dearer than the unit's smooth curve.
RIPPLED = make_case(
    [{"valve_amplitude": 200, "valve_frequency": math.pi / 50}],
    [60, 95],
    {"import_price": [12, 12], "export_price": [8, 8]},
    grid={"import_max": 15, "export_max": 15},
)


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_a_joint_solve_trades_so_that_the_unit_sits_on_its_valve_points(method):
    result = hd.solve(RIPPLED, method, joint=True, gap=1e-4)
    assert result.schedule.G1.tolist() == pytest.approx([50, 100], abs=1e-4)
    assert result.cost == pytest.approx(1500 + 120 - 40, abs=1e-2)
    assert 1579 < result.lower_bound <= 1580
    assert (result.bound_scope, result.saving_words()) == ("whole case", "")


def test_a_joint_solve_uses_a_store_to_reach_valve_points():
    battery = BATTERY | {"grid_charging": True}
    units = [{"valve_amplitude": 200, "valve_frequency": math.pi / 50}]
    case = make_case(units, [46, 54], storage=[battery], strategy="economic")
    assert hd.solve(case, joint=True, gap=1e-4).cost == pytest.approx(1000, abs=1e-2)


def test_a_joint_solve_beats_planning_first_on_the_tariff_case():
    options = {"strategy": "economic", "weight": 1}
    first = hd.solve("system1-tariff", gap=0.01, **options)
    joint = hd.solve("system1-tariff", joint=True, gap=0.009, **options)
    assert first.objective - first.plan_saving <= joint.objective <= 38_890 < first.objective
    assert joint.gap <= 0.015


@pytest.mark.parametrize("options", [{}, {"method": "exact"}, {"method": "ima", "iterations": 2}])
def test_the_saving_is_the_price_of_stable(options):
    """Stable curtails 4% of 20 MWh of free wind, which the unit makes up at 10 $/MWh."""
    with pytest.warns(UserWarning, match="strategy economic may find a cheaper one"):
        result = hd.solve(GUSTS, **options)
    assert (result.cost, result.plan_saving) == pytest.approx((808, 8), abs=1e-2)
    assert result.plan_saving >= result.cost - 800
    assert "could save at most $8.0" in result.saving_words()


def test_a_chosen_strategy_gets_the_saving_and_no_note():
    result = hd.solve(GUSTS, strategy="stable", window=1)
    assert (result.notes, result.cost - result.plan_saving) == ((), pytest.approx(800, abs=1e-2))


def test_a_thermal_case_has_no_plan_to_improve():
    assert hd.solve(make_case([{}], [50])).summary()["plan_saving"] is None


def test_a_battery_that_the_default_leaves_idle_gets_a_note():
    grid, storage = {"import_max": 20, "export_max": 20}, [LOSSY | {"grid_charging": True}]
    case = make_case([{"p_max": 0}], [0, 0], {"import_price": [10, 50]}, grid=grid, storage=storage)
    with pytest.warns(UserWarning, match="no strategy is given"):
        result = hd.solve(case)
    assert (result.cost, result.plan_saving) == pytest.approx((0, 152.5), abs=1e-2)


def test_a_battery_that_can_never_charge_gets_a_note():
    case = make_case([{}, {"cost_linear": 50}], [50, 150], storage=[LOSSY], strategy="economic")
    with pytest.warns(UserWarning, match="battery can never charge.*grid_charging = true"):
        assert hd.solve(case).cost == pytest.approx(4000)
    result = hd.solve(case.replace(storage=[LOSSY | {"grid_charging": True}]))
    assert (result.cost, result.notes) == (pytest.approx(3847.5), ())


def test_the_bound_allows_for_valued_energy_within_the_tolerance():
    full = BATTERY | {"energy_initial": 10, "energy_value": 1000}
    case = make_case([{}], [50], storage=[full], strategy="no-storage")
    result = hd.solve(case, "exact", joint=True, gap=0)
    leaning = hd.check(case, result.schedule.assign(battery_energy=10 + 9e-7))
    assert leaning.feasible
    assert result.lower_bound <= leaning.objective < result.objective


def test_a_joint_schedule_does_not_lean_on_the_tolerance():
    """A loosened MILP saves curtailment by sending a millionth of a MW to no store."""
    series, wind = pd.DataFrame({"load": [27, 0], "wind": [27, 0]}), {"name": "wind"}
    case = hd.Case(None, series, renewables=[wind | {"curtailment_cost": 9}], strategy="economic")
    assert hd.solve(case.replace(emission_cap=0), joint=True).max_violation < 1e-8


def test_a_joint_solve_drops_a_plan_that_the_units_cannot_follow():
    case = make_case([{"p_min": 40}], [50, 50], {"wind": [20, 0]}, renewables=[{"name": "wind"}])
    plan = hd.dispatch_renewables(GUSTS, strategy="economic").plan
    result = hd.solve(case.replace(strategy="economic").with_plan(plan), joint=True)
    assert result.cost == pytest.approx(900)
