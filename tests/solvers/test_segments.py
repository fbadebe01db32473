"""Units with several curves, in every method, against hand calculations and enumeration."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.reports.increments import increment_table
from hdeed_opt.solvers.backend.highs import solve_model

PROVING = ["hybrid", "exact"]
BLANK = dict.fromkeys(["cost_quadratic", "cost_linear", "cost_constant"])


def rows(*ranges, unit="G1"):
    """Each range is p_min, p_max, cost_linear, cost_constant and perhaps emission_linear."""
    names = ["p_min", "p_max", "cost_linear", "cost_constant", "emission_linear"]
    table = pd.DataFrame([dict(zip(names, own, strict=False)) for own in ranges])
    return table.assign(unit=unit, cost_quadratic=0)


def with_segments(segments, load, other=20, unit=None, **settings):
    return make_case(
        [BLANK | (unit or {}), {"cost_linear": other}], load, segments=segments, **settings
    )


@pytest.mark.parametrize(("weight", "cost", "emission"), [(1, 500, 150), (0, 900, 50)])
def test_where_two_rows_meet_the_lower_objective_applies(weight, cost, emission):
    case = with_segments(rows((0, 50, 10, 0, 3), (50, 100, 10, 400, 1)), [50], weight=weight)
    found = hd.check(case, pd.DataFrame({"G1": [50], "G2": [0]}))
    assert (found.cost, found.emission) == (cost, emission)


def test_each_sine_starts_from_its_own_row():
    table = rows((0, 50, 0, 0), (50, 100, 0, 0)).assign(
        valve_amplitude=7, valve_frequency=np.pi / 20
    )
    found = hd.check(with_segments(table, [60]), pd.DataFrame({"G1": [60], "G2": [0]}))
    assert found.cost == pytest.approx(7)


def test_a_gap_between_rows_is_a_zone():
    by_rows = with_segments(rows((0, 40, 10, 0), (60, 100, 10, 0)), [55])
    by_zone = make_case([{"prohibited_zones": "40-60"}, {"cost_linear": 20}], [55])
    for case in (by_rows, by_zone):
        found = hd.check(case, pd.DataFrame({"G1": [55], "G2": [0]})).violations
        assert found[["rule", "amount"]].values.tolist() == [["zone", 5]]
        assert hd.solve(case, "exact").cost == pytest.approx(700)
    with pytest.raises(hd.InfeasibleError, match=r"G1 .* 5 MW inside its prohibited zone 40-60"):
        hd.solve(by_rows.replace(units=by_rows.units.assign(p_max=[100, 0])), "exact")


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(
    ("ranges", "load", "output", "cost"),
    [
        ([(0, 50, 10, 0), (50, 100, 10, 900)], 80, 50, 1100),  # it stops short of a jump up
        ([(0, 50, 30, 0), (50, 100, 30, -900)], 80, 50, 1200),  # it just reaches a jump down
        ([(0, 50, 30, 0), (50, 100, 2, 1400)], 100, 100, 1600),  # dear at first, cheap later
    ],
)
def test_jumps_and_bends_by_hand(method, ranges, load, output, cost):
    result = hd.solve(with_segments(rows(*ranges), [load]), method)
    assert (result.schedule.G1[0], result.cost) == pytest.approx((output, cost), abs=1e-5)
    assert cost * (1 - 2e-6) <= result.lower_bound <= cost


@pytest.mark.parametrize("method", ["ima", "ma", "pso", "mfo"])
def test_every_heuristic_sees_the_jump(method):
    case = with_segments(rows((0, 50, 10, 0), (50, 100, 10, 900)), [80])
    assert hd.solve(case, method, iterations=40).cost == pytest.approx(1100, abs=1)


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(("load", "cost", "price"), [(30, 300, 10), (50, 500, 15), (70, 800, 15)])
def test_points_give_the_merit_order_and_its_price(method, load, cost, price):
    points = pd.DataFrame({"unit": "G1", "output": [0, 50, 100], "cost": [0, 500, 1250]})
    result = hd.solve(with_segments(points, [load]), method)
    assert (result.cost, result.prices[1]) == pytest.approx((cost, price))


@pytest.mark.parametrize("method", [*PROVING, "ima"])
def test_a_cap_can_force_the_dearer_fuel_just_past_its_edge(method):
    """At 50 MW itself the cheap fuel applies, and the cap allows under 7 MW of that."""
    table = rows((0, 50, 10, 0, 3), (50, 100, 60, -2000, 0.1))
    case = with_segments(table, [80], other=40, emission_cap=20)
    result = hd.solve(case, method, **({"iterations": 60} if method == "ima" else {}))
    assert result.feasible
    assert result.cost == pytest.approx(2200, abs=1 if method == "ima" else 1e-3)
    assert result.lower_bound is None or result.lower_bound <= 2200


def test_layer_1_and_the_replay_see_the_segments():
    """Beyond 50 MW the unit costs 90 a MWh, so the battery's 5 MWh are kept for period 2."""
    points = pd.DataFrame({"unit": "G1", "output": [0, 50, 100], "cost": [0, 500, 5000]})
    plants = {"renewables": [{"name": "wind"}], "storage": [BATTERY]}
    case = make_case([BLANK], [40, 70], {"wind": [8, 0]}, segments=points, **plants)
    study = hd.strategies(case, "exact", actual=pd.DataFrame({"wind": [8, 0]}))
    assert study.table.cost.tolist() == pytest.approx([2300, 2620, 2220])
    assert study.replays.cost.tolist() == pytest.approx([2300, 2620, 2220])
    assert hd.solve(case, "exact", strategy="economic", joint=True).lower_bound == pytest.approx(
        2220
    )


def test_windows_keep_the_segments():
    case = with_segments(rows((0, 50, 10, 0), (50, 100, 10, 900)), [80] * 3, unit={"ramp_up": 10})
    assert hd.solve(case, "exact", window=1).cost == pytest.approx(3300)


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_random_jumps_against_enumeration(seed):
    """With whole numbers and straight lines, some optimum has whole outputs."""
    rng = np.random.default_rng(seed)
    ranges = [
        [(*ends, *rng.integers([1, -60], [20, 60])) for ends in itertools.pairwise(edges)]
        for edges in (
            [0, *sorted(rng.choice(range(1, 12), 2, replace=False)), 12] for _ in range(2)
        )
    ]
    load = rng.integers(9, 14, 3)

    def cost(unit, output):
        own = [b * output + c for low, high, b, c in ranges[unit] if low <= output <= high]
        return min(own, default=np.inf)

    optimum = min(
        sum(
            cost(0, first) + cost(1, total - first) for first, total in zip(path, load, strict=True)
        )
        for path in itertools.product(range(13), repeat=3)
        if abs(np.diff(path)).max() <= 2
    )
    units = [BLANK | {"p_max": 12, "ramp_up": 2, "ramp_down": 2}, BLANK | {"p_max": 12}]
    table = pd.concat([rows(*own, unit=f"G{k + 1}") for k, own in enumerate(ranges)])
    case = make_case(units, load, segments=table)
    assert solve_model(hd.exact_model(case)).bound == pytest.approx(optimum, abs=1e-2)
    for method in PROVING:
        result = hd.solve(case, method, gap=1e-4)
        assert result.lower_bound <= optimum == pytest.approx(result.objective, abs=0.1)


@pytest.mark.parametrize("method", PROVING)
def test_the_ten_unit_system_with_several_fuels(method):
    result = hd.solve("mf10", method)
    assert result.cost == pytest.approx(623.8266, abs=5e-5)
    assert result.gap <= 1e-6
    assert "".join(increment_table(result).fuel) == "2113131331"


@pytest.mark.parametrize(
    ("name", "weight", "optimum", "digits"),
    [
        ("eld15", 1, 32_704.45, 2),
        ("eed6", 1, 600.1114, 4),
        ("eed6", 0, 0.194203, 6),
        ("eed6-loss", 1, 605.9984, 4),
        ("eed6-loss", 0, 0.194179, 6),
        ("eed10", 1, 111_497.63, 2),
        ("eed10", 0, 3932.24, 2),
        ("eed40", 0, 176_682.26, 2),
    ],
)
def test_published_optima(name, weight, optimum, digits):
    assert round(hd.solve(name, weight=weight).objective, digits) == optimum
