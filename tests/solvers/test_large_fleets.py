"""The route for large fleets, forced on small ones whose optimum the Pyomo models can prove."""

import numpy as np
import pandas as pd
import pytest

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import objective_curves
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.fleet import lagrangian
from hdeed_opt.solvers.fleet.units import Units
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.route import Route
from hdeed_opt.solvers.steps import describe
from tests.support import BATTERY, make_case


@pytest.fixture
def by_prices(monkeypatch):
    def force():
        monkeypatch.setattr(effort, "MANY_STRAIGHT_OUTPUTS", 0)
        monkeypatch.setattr(effort, "MANY_OUTPUTS", 0)
        monkeypatch.setattr(effort, "FIRST_NEIGHBOURHOOD", 10)

    return force


def draw_fleet(seed, count=4, periods=6):
    """Straight pieces, with each rule in about half of the units or cases."""
    rng = np.random.default_rng(seed)

    def perhaps(value):
        return value if rng.random() < 0.5 else None

    units, points, starts = [], [], []
    series = {"load": rng.uniform(25, 60, periods).round() * count}
    for name in (f"G{number}" for number in range(count)):
        low, hours = int(rng.integers(0, 30)), int(rng.choice([-4, -1, 1, 3]))
        outputs = low + np.cumsum([0, *rng.integers(10, 40, 3)])
        costs = np.cumsum(
            [rng.integers(300), *(np.diff(outputs) * np.sort(rng.integers(10, 50, 3)))]
        )
        points += [
            {"unit": name, "output": p, "cost": c} for p, c in zip(outputs, costs, strict=True)
        ]
        tiers = enumerate(np.sort(rng.integers(0, 600, 3)), start=1)
        starts += [{"unit": name, "hours_off": rest, "cost": cost} for rest, cost in tiers]
        unit = {"name": name, "p_min": low, "p_max": outputs[-1], "initial_hours": hours}
        unit |= {rule: perhaps(rng.integers(1, 5)) for rule in ("min_up_hours", "min_down_hours")}
        unit |= {
            rule: perhaps(rng.integers(10, 40)) for rule in ("ramp_up", "ramp_down", "stop_cost")
        }
        unit |= {rule: perhaps(low + rng.integers(20)) for rule in ("start_limit", "stop_limit")}
        units.append(unit | {"p_initial": perhaps(outputs[1]) if hours > 0 else None})
        if rng.random() < 0.3:
            series[f"{name}_available"] = rng.choice(outputs[1:], periods)
    settings = {"shedding_cost": 300, "strategy": "economic", "period_hours": rng.choice([0.5, 1])}
    settings["renewables"] = [{"name": "a"}, {"name": "b", "count": 2}, {"name": "c", "cost": 15}]
    series |= {name: rng.integers(4, 15, periods) for name in "abc"} | {"b_minimum": 3}
    if seed % 3:
        settings["reserve"] = {"share": 0.05, "within_ramps": seed % 3 == 1}
    if seed % 4 == 0:
        settings["storage"] = [BATTERY]
    tables = {"segments": pd.DataFrame(points), "starts": pd.DataFrame(starts)}
    return hd.Case(pd.DataFrame(units), pd.DataFrame(series), **tables, **settings)


@pytest.mark.parametrize("seed", range(12))
def test_it_proves_the_optimum_of_the_pyomo_model(seed, by_prices):
    case = draw_fleet(seed)
    known = hd.solve(case, "exact", joint=True)
    by_prices()
    result = hd.solve(case)
    assert "neighbourhoods" in [stage.name for stage in result.stages]
    assert hd.check(case, result.schedule).feasible
    assert result.cost == pytest.approx(known.cost, rel=1e-5)
    assert result.bound_scope == "whole case"
    assert result.gap < 1e-5
    assert 0.8 * known.cost < result.stages[0].lower_bound <= known.cost


def test_a_start_limit_and_a_ramp_by_hand(by_prices):
    by_prices()
    cheap = {"initial_hours": -1, "start_limit": 20, "ramp_up": 30, "hot_start_cost": 500}
    result = hd.solve(make_case([cheap, {"cost_linear": 50}], [90, 90, 90]))
    assert result.schedule.G1.tolist() == pytest.approx([20, 50, 80])
    assert result.cost == pytest.approx(500 + 150 * 10 + 120 * 50)
    assert result.stages[0].lower_bound == pytest.approx(result.cost, rel=1e-3)
    assert result.prices.tolist() == pytest.approx([50, 50, 50])


@pytest.mark.parametrize("name", ["ucp13", "uc10", "mf10", "eld15"])
def test_the_hull_lies_below_the_true_curves(name):
    case = hd.load_case(name)
    units, curves = Units.of(case, 0.0), objective_curves(case)
    for unit, corners in enumerate(units.outputs):
        outputs = np.linspace(corners[0], corners[-1], 2001)
        heights = np.cumsum([units.least_value[unit], *(np.diff(corners) * units.slopes[unit])])
        true = case.fleet.segments.least_value(curves, unit, outputs)
        assert -1e-9 <= (true - np.interp(outputs, corners, heights)).min() <= 1e-2 * true[0]


def test_valve_points_get_a_first_schedule_and_a_bound_from_prices(by_prices):
    rippled = {"valve_amplitude": 40, "valve_frequency": 0.1, "p_min": 10, "committable": True}
    units = [rippled | {"cost_linear": price, "cost_constant": 90} for price in (10, 12, 15)]
    case = make_case(units, [60, 170, 240, 90])
    known = hd.solve(case)
    by_prices()
    result = hd.solve(case)
    assert [stage.name for stage in result.stages[:2]] == ["bound", "commitment"]
    assert result.cost == pytest.approx(known.cost, rel=1e-4)
    assert result.lower_bound <= known.cost


@pytest.mark.parametrize(
    "options", [{"method": "ima", "iterations": 2}, {"method": "exact"}, {"window": 3}]
)
def test_other_methods_and_windows_take_their_plan_from_prices(options, by_prices):
    case = draw_fleet(1)
    by_prices()
    best, result = hd.solve(case), hd.solve(case, **options)
    assert hd.check(case, result.schedule).feasible
    assert best.lower_bound <= result.cost <= 1.3 * best.cost


def test_a_start_keeps_its_plan_and_is_not_made_worse(by_prices):
    case = draw_fleet(2)
    start = hd.solve(case)
    by_prices()
    result = hd.solve(case, start=start)
    assert result.bound_scope == "fixed plan"
    assert result.cost <= start.cost + 1e-6


def test_an_infeasible_fleet_is_still_diagnosed(by_prices):
    by_prices()
    case = make_case([{"p_min": 50, "min_up_hours": 3, "initial_hours": -1}], [60, 0, 60])
    with pytest.raises(hd.InfeasibleError, match="min_up_hours"):
        hd.solve(case)


def test_the_threads_do_not_change_the_result(by_prices, monkeypatch):
    by_prices()
    monkeypatch.setattr(lagrangian, "WORTH_A_THREAD", 1)
    one, three = (hd.solve(draw_fleet(5, 8, 14), gap=1e-4, threads=count) for count in (1, 3))
    pd.testing.assert_frame_equal(one.schedule, three.schedule, check_exact=True)
    assert one.lower_bound == three.lower_bound


def test_only_large_fleets_that_prices_support_take_the_route():
    def steps(case):
        return describe(Route.of(case, Request())).split()

    large = draw_fleet(1, 15, 24)
    assert steps(large)[:2] == ["price_fleet", "round_relaxation"]
    for case in (draw_fleet(1), large.replace(loss_b00=1), large.replace(strategy="stable")):
        assert "price_fleet" not in steps(case)
    assert "price_fleet" not in steps(hd.load_case("uc100"))


@pytest.mark.parametrize("money", [1e-9, 1, 1e6])
def test_prices_are_those_of_one_more_mwh_in_any_money(money, by_prices):
    by_prices()
    units = [{"cost_linear": price * money, "committable": price == 10} for price in (10, 20, 30)]
    prices = hd.solve(make_case(units, [50, 100, 200, 300])).prices / money
    assert prices.tolist() == pytest.approx([10, 20, 30, np.nan], nan_ok=True)
