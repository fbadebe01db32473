"""A price is what one more MWh costs: at limits, across ramps, and with a plan that answers."""

import json
import math

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.reports.increments import increment_table, lambda_line
from hdeed_opt.solvers.linear import sensitivity

PAIR = [{}, {"cost_linear": 20}]
WIND = {"renewables": [{"name": "wind"}], "strategy": "economic"}
FLOOR = [{"p_min": 30, "cost_linear": 62}]
TARIFF = {"import_price": [140, 260, 400]}
DIESEL = [{"p_min": 1, "p_max": 4, "cost_linear": 350, "committable": True}]
NAN = math.nan
LOSSY = BATTERY | {"charge_efficiency": 0.8, "grid_charging": True}

BY_HAND = {
    "a ramp just reached": ([{"ramp_up": 20}, PAIR[1]], [50, 70], {}, {}, [10, 20]),
    "a period at capacity": (PAIR, [100, 200], {}, {}, [20, NAN]),
    "the next MWh is shed": (PAIR, [100, 200], {}, {"shedding_cost": 1000}, [20, 1000]),
    "all load is shed": (PAIR, [50, 0], {}, {"shedding_cost": 5}, [5, 5]),
    "no PV to spare": (FLOOR, [100, 100], {"wind": [70, 90]}, WIND, [62, 0]),
    "a grid": (DIESEL, [2, 2, 2], TARIFF, {"grid": {"import_max": 3}}, [140, 260, 350]),
    "a full grid": (DIESEL, [3, 2, 2], TARIFF, {"grid": {"import_max": 3}}, [NAN, 260, 350]),
    # G2 serves the MW for 50. Only G1 can hold 0.2 MW more reserve, so 0.2 MW moves to G2.
    "reserve that grows": (
        [{}, {"cost_linear": 50, "ramp_up": 10}], [153], {}, {"reserve": {"share": 0.2}}, [58],
    ),
    "a store at the margin": (
        PAIR, [50, 102], {}, {"storage": [LOSSY], "strategy": "economic"}, [10, 12.5],
    ),
    "a store held idle": (
        PAIR, [50, 102], {}, {"storage": [LOSSY], "strategy": "no-storage"}, [10, 20],
    ),
    "half an hour": (PAIR, [100, 50], {}, {"period_hours": 0.5}, [20, 10]),
}  # fmt: skip


@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize("name", BY_HAND)
def test_prices_by_hand(name, method):
    units, load, series, settings, prices = BY_HAND[name]
    result = hd.solve(make_case(units, load, series, **settings), method)
    assert result.prices.tolist() == pytest.approx(prices, nan_ok=True)


def least_cost(costs, ramps, load):
    periods, units = len(load), len(costs)
    change = np.kron(np.diff(np.eye(periods), axis=0), np.eye(units))
    rules = np.vstack([change, -change]), np.tile(ramps, 2 * (periods - 1))
    balance = np.kron(np.eye(periods), np.ones(units)), load
    return linprog(np.tile(costs, periods), *rules, *balance, bounds=(0, 40)).fun or math.inf


@pytest.mark.parametrize("seed", range(4))
def test_round_numbers_against_a_solve_for_each_period(seed):
    rng, costs, ramps = np.random.default_rng(seed), [10, 20, 50], [10, 10, 20]
    load = (60 + np.cumsum(rng.choice([-20, -10, 0, 10, 20, 30], 16))).clip(30, 120).astype(float)
    units = [
        {"p_max": 40, "cost_linear": cost, "ramp_up": ramp, "ramp_down": ramp}
        for cost, ramp in zip(costs, ramps, strict=True)
    ]
    base = least_cost(costs, ramps, load)
    slopes = [100 * (least_cost(costs, ramps, load + more) - base) for more in np.eye(16) / 100]
    prices = hd.solve(make_case(units, load)).prices.fillna(math.inf)
    assert prices.tolist() == pytest.approx(slopes, abs=1e-5)


def test_a_long_case_needs_few_solves(monkeypatch):
    solves, solve_again = [], sensitivity.solve_again
    monkeypatch.setattr(
        sensitivity, "solve_again", lambda *given: solves.append(1) or solve_again(*given)
    )
    case = make_case([{"ramp_up": 20}, PAIR[1]], [50, 70, 90] * 100)
    assert hd.solve(case).prices.tolist() == pytest.approx([10, 20, 20] * 100)
    assert len(solves) <= 10


def test_no_more_can_be_served():
    result = hd.solve(make_case(PAIR, [200]))
    assert lambda_line(result) == "There is no lambda, since no more load can be served."
    assert result.basis_words() == "One MWh less would save 20.00 $/MWh."
    assert json.loads(json.dumps(result.summary(), allow_nan=False))["prices"] == [None]
    several = hd.solve(make_case(PAIR, [200, 50, 200]), window=1)
    assert "No more load can be served in periods 1 and 3." in several.basis_words()


@pytest.mark.parametrize(("cap", "saving"), [(60, 20), (100, 0), (0, 20)])
def test_a_cap_that_the_plan_meets_has_its_price(cap, saving):
    """One more unit of the cap swaps a MWh of wind at 50 for one of coal at 30."""
    coal, wind = {"cost_linear": 30, "emission_linear": 1}, {"name": "wind", "cost": 50}
    settings = {"renewables": [wind], "strategy": "economic", "emission_cap": cap}
    result = hd.solve(make_case([coal], [50, 50], {"wind": [60, 60]}, **settings))
    assert (result.emission_price, *result.prices) == pytest.approx((saving, 50, 50))


def test_a_case_without_units_has_prices():
    series = {"load": [1, 3], "import_price": [30, 70]}
    case = hd.Case(None, series, grid={"import_max": 3}, shedding_cost=900)
    assert hd.solve(case).prices.tolist() == pytest.approx([30, 900])


def test_a_stable_delivery_is_held_while_the_grid_answers():
    series = {"wind": [2, 1], "import_price": [140, 260]}
    settings = WIND | {"strategy": "stable", "grid": {"import_max": 9}, "min_utilisation": 0.5}
    result = hd.solve(make_case(DIESEL, [3, 3], series, **settings))
    assert result.prices.tolist() == pytest.approx([140, 260])
    assert result.price_basis == "held fixed: the renewable plan, the commitment"


def test_a_plan_of_your_own_is_held():
    case = make_case(FLOOR, [100], {"wind": [90]}, **WIND)
    result = hd.solve(hd.dispatch_renewables(case, hd.renewable_model(case)))
    assert result.prices[1] == pytest.approx(62)
    assert result.price_basis == "held fixed: the renewable plan"


def test_a_full_store_cannot_burn_what_is_curtailed():
    """One more MWh saves 7 of curtailment. A store that could burn power would hide that."""
    wind, full = {"name": "wind", "curtailment_cost": 7}, LOSSY | {"energy_initial": 10}
    case = make_case(FLOOR, [40], {"wind": [10.5]}, **WIND | {"renewables": [wind]}, storage=[full])
    result = hd.solve(case)
    assert result.prices[1] == pytest.approx(-7)
    assert "the direction of each store" in result.price_basis


def test_added_constraints_on_the_plan_hold_in_the_prices():
    def at_most_60(model):
        model.line = pyo.Constraint(expr=model.to_grid["wind", 1] <= 60)

    result = hd.solve(make_case(FLOOR, [100], {"wind": [90]}, **WIND), extend=at_most_60)
    assert result.prices[1] == pytest.approx(62)


@pytest.mark.parametrize(
    ("unit", "sign", "price", "limits"),
    [("G1", 1, 20, ["your rule tie", "none"]), ("G2", -1, 10, ["none", "your rule tie"])],
)
def test_the_rule_that_holds_a_unit_is_named(unit, sign, price, limits):
    def tie(model):
        model.tie = pyo.Constraint(expr=sign * model.power[unit, 1] <= sign * 40)

    result = hd.solve(make_case(PAIR, [80]), "exact", extend=tie)
    assert result.prices[1] == pytest.approx(price)
    assert result.price_basis == "held fixed: the added constraints"
    assert increment_table(result).limit.tolist() == limits


def test_a_schedule_that_needs_the_tolerance_has_prices():
    assert hd.solve(make_case([{"p_min": 33.3333339}], [33.3333333])).prices[1] == pytest.approx(10)


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_a_joint_solve_with_ties_has_prices(method):
    units = [{"p_min": 20, "cost_linear": 50}, {"cost_linear": 40}, {"cost_linear": 40}]
    series, grid = {"import_price": [40, 60]}, {"import_max": 20, "export_max": 27}
    result = hd.solve(make_case(units, [150, 280], series, grid=grid), method, joint=True)
    assert result.prices.tolist() == pytest.approx([40, 60])


def test_the_next_mwh_cannot_pass_through_a_store():
    """Only wind that goes straight to the grid pays 5, and a store cannot take and give at once."""
    settings = WIND | {"renewables": [{"name": "wind", "cost": 5}], "storage": [BATTERY]}
    result = hd.solve(make_case(FLOOR, [30, 30], {"wind": [0, 20]}, **settings))
    assert result.prices.tolist() == pytest.approx([62, 5])


def test_units_that_trade_places_do_not_blur_the_prices():
    """The cap holds G1 to 55 MW, where a MW costs 61, and would spare shedding at 1,000."""
    clean = {"cost_linear": 20, "emission_linear": 0.5}
    units = [{"p_min": 20, "cost_quadratic": 0.1, "cost_linear": 50, "emission_linear": 1}]
    case = make_case([*units, *[clean] * 3], [360, 200, 310], emission_cap=480, shedding_cost=1000)
    result = hd.solve(case, "exact")
    assert (result.emission_price, *result.prices) == pytest.approx((939, 1000, 489.5, 489.5))


def test_a_cap_with_a_little_room_changes_no_price():
    """G1 is at the top of its ripple, where steps up and down cancel in cost alone."""
    ripple = {"valve_amplitude": 10, "valve_frequency": math.pi / 100, "emission_quadratic": 0.01}
    case = make_case([ripple], [50, 50], emission_cap=50.01)
    assert hd.solve(case).prices.tolist() == pytest.approx([10, 10], abs=1e-4)


def test_a_cap_at_a_kink_has_the_price_of_one_more_unit():
    """G1 serves all the load at exactly the cap. Less would need G2, but more saves nothing."""
    units = [{"emission_linear": 1e-3}, {"cost_linear": 20, "emission_linear": 0.99e-3}]
    assert hd.solve(make_case(units, [50], emission_cap=0.05)).emission_price == 0


def test_a_few_watts_of_room_count_in_a_small_system():
    case = make_case([{"p_max": 0.05}], [0.05 - 8e-6])
    assert hd.solve(case).prices[1] == pytest.approx(10)


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_room_that_only_the_tolerance_makes_does_not_count(method):
    """Period 1 needs the tolerance. In period 2, the reserve takes all that the load leaves.

    G2 loses a little less than G1, so a millionth of a MW to spare would move a thousandth to G1.
    """
    units = [{"p_min": 10.0000006}, {"p_max": 50, "cost_linear": 20}]
    case = make_case(units, [9.99, 109.94], {"reserve": [0, 40]}, reserve={}, loss_b0=[0.001, 0])
    assert hd.solve(case, method).prices.tolist() == pytest.approx([10 / 0.999, NAN], nan_ok=True)


@pytest.mark.parametrize("size", [1, 1e3, 1e6])
@pytest.mark.parametrize("curvature", [0, 0.01])
def test_room_that_only_rounding_leaves_does_not_count(size, curvature):
    first = {"p_max": 100 * size, "cost_quadratic": curvature / size}
    case = make_case([first, PAIR[1] | {"p_max": 100 * size}], [(100 - 2e-10) * size])
    assert hd.solve(case).prices[1] == pytest.approx(20)


@pytest.mark.parametrize("size", [1, 1e3, 1e6])
def test_an_output_at_a_jump_in_cost_has_no_room(size):
    curves = {
        "unit": "G1",
        "cost_constant": 0,
        "cost_quadratic": 0.01 / size,
        "cost_linear": [10, 40],
    }
    segments = curves | {"p_min": [0, 50 * size], "p_max": [50 * size, 100 * size]}
    unit, load = {"p_max": 100 * size, "cost_linear": None}, (50 - 2e-10) * size
    case = make_case([unit], [load], segments=pd.DataFrame(segments), shedding_cost=900)
    assert hd.solve(case).prices[1] == pytest.approx(900)
