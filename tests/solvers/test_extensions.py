"""Grid prices, reserve and the emission cap, each against a hand calculation."""

import pandas as pd
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd

PROVING = ["hybrid", "exact"]
LOSSY = BATTERY | {"charge_efficiency": 0.9, "discharge_efficiency": 0.9, "grid_charging": True}


def trader(prices, store=LOSSY, **settings):
    return make_case(
        [{"p_max": 0}],
        [0] * len(prices),
        {"import_price": prices},
        storage=[store],
        grid={"import_max": 50, "export_max": 50},
        strategy="economic",
        **settings,
    )


@pytest.mark.parametrize("method", [*PROVING, "ima"])
@pytest.mark.parametrize("steps", [1, 4])
def test_a_battery_earns_the_price_spread_less_its_losses(method, steps):
    result = hd.solve(trader([10] * steps + [50] * steps, period_hours=1 / steps), method)
    assert result.feasible
    assert result.cost == pytest.approx(-152.5)


def test_a_full_battery_does_not_burn_energy_at_a_negative_price():
    assert hd.solve(trader([-10], LOSSY | {"energy_initial": 10})).cost == pytest.approx(
        0, abs=1e-6
    )


def test_the_grid_never_buys_and_sells_at_once():
    case = trader([10])
    assert hd.solve(case.replace(series=case.series.assign(export_price=20))).cost == pytest.approx(
        0, abs=1e-6
    )


def test_the_tariff_case_buys_at_night_and_sells_at_the_peak():
    schedule = hd.solve(hd.load_case("system1-tariff"), gap=0.05).schedule.set_index("period")
    assert schedule.grid_import[2] == pytest.approx(50)
    assert schedule.battery_discharge[10:13].sum() > 50


@pytest.mark.parametrize("method", PROVING)
def test_ramps_scale_with_the_period(method):
    units = [{"ramp_up": 10, "ramp_down": 10, "p_initial": 20}, {"cost_linear": 50}]
    assert hd.solve(make_case(units, [80]), method).cost == pytest.approx(2800)
    quarter = hd.solve(make_case(units, [80], period_hours=0.25), method)
    assert quarter.schedule.G1[0] == pytest.approx(22.5)


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(
    "requirement",
    [{"reserve": {"share": 0.25}}, {"reserve": {}, "series": {"reserve": [30]}}],
)
def test_reserve_is_limited_by_headroom_and_ramp(method, requirement):
    """G2 can add only 10 MW, so G1 must hold back 20."""
    case = make_case([{}, {"cost_linear": 50, "ramp_up": 10}], [120], **requirement)
    result = hd.solve(case, method, gap=5e-4)
    assert (result.objective, result.lower_bound) == pytest.approx((2800, 2800), rel=1e-3)
    assert result.lower_bound <= 2800
    found = hd.check(case, pd.DataFrame({"G1": [100], "G2": [20]})).violations
    assert found[["rule", "amount"]].values.tolist() == [["reserve", 20]]


@pytest.mark.parametrize("method", PROVING)
def test_a_cap_costs_its_shadow_price(method):
    """Each MW moved to the clean unit costs 40 and saves 2."""
    case = make_case([{"emission_linear": 2}, {"cost_linear": 50}], [80, 80], emission_cap=200)
    result = hd.solve(case, method)
    assert result.emission <= 200
    assert (result.cost, result.emission_price) == pytest.approx((4000, 20), rel=1e-3)
    assert 3990 <= result.lower_bound <= 4000


@pytest.mark.parametrize("method", ["hybrid", "ima"])
def test_a_cap_holds_with_valve_points_and_losses(method):
    case = hd.load_case("deed5").replace(emission_cap=19_000)
    result = hd.solve(case, method, iterations=10, gap=0.02 if method == "hybrid" else None)
    assert result.feasible
    assert result.emission <= 19_000


def test_an_unreachable_cap_and_reserve_are_explained():
    with pytest.raises(hd.InfeasibleError, match="cap of 100 is 60 below"):
        hd.solve(make_case([{"emission_linear": 2}], [80], emission_cap=100))
    with pytest.raises(hd.InfeasibleError, match="period 2: spinning reserve is 8 MW short"):
        hd.solve(make_case([{}], [50, 90], reserve={"share": 0.2}))


def test_a_margin_keeps_the_planned_energy_off_its_limits():
    case = hd.load_case("system1").replace(storage_margin=0.2)
    energy = hd.dispatch_renewables(case).plan.energy
    assert 20 <= energy.min() < energy.max() <= 80
