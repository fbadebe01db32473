"""Unit commitment against hand calculations, enumeration and published optima."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.errors import InputNote
from hdeed_opt.core.groups import UnitGroups
from hdeed_opt.core.schedule import from_table
from hdeed_opt.solvers.bounds.price_bound import COARSE, PriceBound
from hdeed_opt.solvers.feasibility.priority_list import priority_commitment
from hdeed_opt.solvers.refinement.switcher import Switcher
from hdeed_opt.studies.replay import Scenarios, simulate
from tests.commitment_support import BACKUP, A, by_enumeration, with_backup
from tests.support import BATTERY, brute_force, make_case

OFF = {"initial_hours": -10}
STRANDING = [60, 20, 100, 100], {"min_down_hours": 3}
BY_HAND = [
    ([100] * 4, {"cost_linear": 60, "initial_hours": 1, "min_up_hours": 3}, 1, 21_000),
    ([100] * 4, {"initial_hours": -1, "min_down_hours": 3, "hot_start_cost": 500}, 1, 12_500),
    ([20, 20, 20, 100], OFF | {"min_up_hours": 6}, 1, 4_000),
    ([100, 100, 20, 100], {"min_down_hours": 6}, 1, 8_000),
    ([100] * 3, OFF | {"start_limit": 50, "ramp_up": 30, "ramp_down": 30}, 1, 5_800),
    (*STRANDING, 1, 10_000),
    ([80], OFF | {"hot_start_cost": 500}, 1, 1_300),
    ([100] * 4, {"cost_linear": 60, "initial_hours": 0.5, "min_up_hours": 2}, 0.5, 10_750),
    ([100] * 4, OFF | {"hot_start_cost": 500, "start_limit": 50, "ramp_up": 40}, 0.5, 4_300),
]


@pytest.mark.parametrize(("load", "changes", "hours", "cost"), BY_HAND)
def test_every_method_reaches_the_answer_by_hand(load, changes, hours, cost):
    case = with_backup(load, changes, period_hours=hours)
    for method in ("hybrid", "exact"):
        result = hd.solve(case, method)
        assert result.cost == pytest.approx(cost, abs=1e-3)
        assert cost * (1 - 1e-6) <= result.lower_bound <= cost
        assert result.verdict() == "within 0.0001% of optimal over all commitments"
    rough = hd.solve(case, "ima", iterations=40)
    assert hd.check(case, rough.schedule).feasible
    assert cost - 1e-3 <= rough.cost <= 1.01 * cost


def test_prices_hold_the_commitment_and_say_so():
    result = hd.solve(with_backup([80], OFF | {"hot_start_cost": 500}))
    assert result.prices.tolist() == pytest.approx([10])
    assert result.price_basis == "held fixed: the commitment"
    assert result.switching_cost == result.summary()["switching_cost"] == 500


def random_units(rng, is_ramped):
    def unit():
        p_min, hot = rng.choice([0, 20, 50]), rng.choice([0, 200])
        return {
            "p_min": p_min,
            "p_max": 100,
            "cost_linear": rng.integers(10, 45),
            "cost_constant": rng.choice([100, 600]),
            "initial_hours": rng.choice([-3, -1, 0.5, 2]),
            "min_up_hours": rng.choice([0, 1, 2.5]),
            "min_down_hours": rng.choice([0, 1, 2]),
            "hot_start_cost": hot,
            "cold_start_cost": hot + rng.choice([0, 700]),
            "cold_start_hours": rng.choice([0, 1]),
            "stop_cost": rng.choice([0, 150]),
            "ramp_down": rng.choice([20, 60]) if is_ramped else 1000,
            "start_limit": p_min + rng.choice([0, 30, 100]) if is_ramped else 100,
            "stop_limit": p_min + rng.choice([10, 100]) if is_ramped else 100,
        }

    units = [unit(), unit()] if is_ramped else [unit()] * 3
    return [own | {"ramp_up": own["ramp_down"]} for own in units]


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_is_that_of_enumeration(seed):
    """Half the cases have ramps. The rest have three identical units, which count as one."""
    rng, is_ramped = np.random.default_rng(seed), seed % 2
    units, hours = random_units(rng, is_ramped), rng.choice([0.5, 1.0])
    load = rng.integers(40, 200 if is_ramped else 330, 5).tolist()
    reserve = 0.0 if is_ramped else 0.2
    settings = {"reserve": {"share": reserve}} if reserve else {}
    case = make_case([*units, BACKUP], load, period_hours=hours, **settings)
    assert len(UnitGroups(case).case.fleet) == (3 if is_ramped else 2)
    optimum = by_enumeration(units, load, hours, reserve)
    if optimum == np.inf:
        with pytest.raises(hd.InfeasibleError) as refusal:
            hd.solve(case)
        assert refusal.value.stop_reason == "infeasible"
        return
    result = hd.solve(case, ("hybrid", "exact")[seed // 2 % 2])
    assert result.cost == pytest.approx(optimum, rel=1e-6)
    assert optimum * (1 - 2e-6) <= result.lower_bound <= optimum
    prices = PriceBound(DispatchProblem(result.case), from_table(case, result.schedule)[0])
    assert max(prices.improve(COARSE)) <= optimum


@pytest.mark.parametrize(("name", "optimum"), [("wood4", 74_109.90), ("uc10", 563_937.69)])
def test_published_optima_are_proven(name, optimum):
    result = hd.solve(name)
    assert result.cost == pytest.approx(optimum, abs=0.01)
    assert result.gap <= 1e-6


def test_the_price_bound_knows_minimum_times_and_cold_starts():
    """Beside a backup that sets the price, one unit's best path is the whole optimum."""
    rules = {"min_up_hours": 2, "min_down_hours": 2, "cold_start_cost": 900, "initial_hours": -2}
    case = with_backup([150] * 5, rules, {"A_available": [100, 0, 100, 100, 100]})
    result = hd.solve(case, "ima", iterations=5)
    prices = PriceBound(DispatchProblem(result.case), from_table(case, result.schedule)[0])
    optimum = 5 * 150 * 50 - 3 * 100 * 40 + 900  # one hour on, before the outage, is too short
    assert optimum * 0.999 < max(prices.improve()) <= optimum


def test_the_annealer_sees_the_ripple_that_a_hull_hides():
    """Alone, the cheaper unit would sit on top of its ripple. Its twin has a valve point there."""
    valve = {"valve_amplitude": 300, "committable": True, "cost_constant": 400}
    cheaper = valve | {"valve_frequency": np.pi / 100}
    twin = valve | {"valve_frequency": np.pi / 50, "cost_linear": 11}
    planned = hd.dispatch_renewables(make_case([cheaper, twin], [50] * 3))
    assert planned.plan.on.tolist() == [[True, False]] * 3
    problem, power = DispatchProblem(planned), np.array([[50.0, 0]] * 3)
    switcher = Switcher(problem, power, problem.curves, np.random.default_rng(0))
    list(switcher.anneal(5000))
    assert switcher.suggestion()[1].tolist() == [[0, 50]] * 3
    for method in ("hybrid", "exact"):
        result = hd.solve(planned, method)
        assert (result.cost, result.stop_reason) == (pytest.approx(3 * 950), "gap")


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_an_outage_breaks_the_ramps_and_derating_caps_the_output(method):
    valve = {"valve_amplitude": 80, "valve_frequency": 0.08, "cost_constant": 70, "p_min": 10}
    ramped = valve | {"ramp_up": 5, "ramp_down": 5, "committable": False, "hot_start_cost": 30}
    units, load = [ramped, valve | {"cost_linear": 20}], [120, 60, 150]
    result = hd.solve(make_case(units, load, {"G1_available": [100, 0, 70]}), method)
    alone = [[valve, units[1]], units[1:], [valve | {"p_max": 70}, units[1]]]
    by_period = [
        brute_force(make_case(own, [mw]), 2000) for own, mw in zip(alone, load, strict=True)
    ]
    assert result.schedule.G1_on.tolist() == [1, 0, 1]
    assert result.cost == pytest.approx(sum(by_period) + 30, rel=1e-5)
    assert result.lower_bound <= sum(by_period) + 30
    assert result.gap <= 1e-6
    assert result.verdict().endswith("of optimal")


@pytest.mark.parametrize("method", ["hybrid", "exact", "pso"])
def test_windows_carry_each_state_across_the_joins(method):
    assert hd.solve(with_backup(*STRANDING), method, window=2, look_ahead=0).cost == pytest.approx(
        11_600, abs=0.1
    )
    # The fourth hour off makes the start cold, though no window sees more than two.
    rules = {
        "min_down_hours": 2,
        "cold_start_hours": 1,
        "hot_start_cost": 100,
        "cold_start_cost": 5000,
    }
    for idle, on in ((3, 1), (4, 0)):
        result = hd.solve(with_backup([20] * idle + [100], rules), method, window=1, look_ahead=0)
        assert result.schedule.A_on.tolist() == [0] * idle + [on]
        assert result.lower_bound is None or result.lower_bound <= result.cost


def test_a_window_that_strands_a_unit_is_taken_back():
    case = with_backup([100, 100, 20], OFF | {"min_up_hours": 3})
    assert hd.solve(case, window=1, look_ahead=0).schedule.A_on.tolist() == [0, 0, 0]


def test_a_unit_makes_way_for_wind_and_storage():
    """Off for two hours, A lets in all the wind. The battery then covers the third."""
    settings = {"renewables": [{"name": "wind"}], "storage": [BATTERY], "strategy": "economic"}
    case = with_backup(
        [30, 30, 5, 100], {"hot_start_cost": 7}, {"wind": [40, 40, 0, 0]}, **settings
    )
    result = hd.solve(case)
    assert result.cost == pytest.approx(7 + 95 * 10)
    assert result.verdict().endswith("over all commitments for this renewable plan")
    assert hd.solve(case, "exact", joint=True).bound_scope == "whole case"
    assert hd.solve(case, strategy="stable").schedule.A_on.tolist() == [0, 0, 0, 1]
    ((power, plan),) = simulate(result, Scenarios(0 * case.available[None], case.load))
    assert power[:3, 0].tolist() == [0, 0, 0]
    assert (plan.on == result.case.plan.on).all()


def test_the_weight_and_the_cap_can_switch_a_unit_off():
    case = with_backup([100, 100], {"emission_constant": 30, "emission_linear": 1})
    assert hd.solve(case).emission == pytest.approx(260)
    assert hd.solve(case, weight=0).schedule.A_on.tolist() == [0, 0]
    capped = hd.solve(case.replace(emission_cap=135))  # both hours on would emit 160
    assert capped.cost == pytest.approx(1000 + 5000)


def at_most_two_hours_on(model):
    model.short = pyo.Constraint(expr=sum(model.is_on["A", t] for t in model.periods) <= 2)


def test_a_users_constraint_on_the_commitment_holds(tmp_path):
    case = with_backup([60, 100, 90])
    extended = hd.solve(case, "exact", extend=at_most_two_hours_on)
    assert extended.cost == pytest.approx(3000 + 1900)
    assert extended.prices.tolist()[::2] == pytest.approx([50, 10])

    model = hd.renewable_model(case)
    at_most_two_hours_on(model)
    planned = hd.dispatch_renewables(case, model)
    hd.save_case(planned, tmp_path / "case")
    with pytest.warns(InputNote, match="with its commitment"):
        reloaded = hd.load_case(tmp_path / "case")
    for result in (hd.solve(planned), hd.solve(reloaded, "exact"), hd.solve(planned, window=1)):
        assert result.cost == pytest.approx(extended.cost)
        assert result.verdict().endswith("of optimal for this commitment")
    with pytest.warns(InputNote, match="your own plan is replaced"):
        assert hd.solve(planned, "exact", joint=True).cost == pytest.approx(2500)


def test_a_start_brings_its_commitment_unless_that_breaks_a_rule():
    case = with_backup(*STRANDING)
    start = pd.DataFrame({"A": [60, 0, 0, 0], "B": [0, 20, 100, 100], "A_on": [1, 0, 0, 0]})
    result = hd.solve(case, start=start)
    assert (result.stages[0].name, result.stages[0].objective) == ("start", 11_600)
    assert result.cost == pytest.approx(10_000)
    with pytest.warns(InputNote, match="its commitment is not used"):
        assert hd.solve(case, start=start.assign(A_on=[1, 0, 1, 1])).cost == pytest.approx(10_000)


def test_a_study_returns_each_runs_own_commitment():
    case = with_backup([100, 100], {"emission_linear": 1})
    study = hd.pareto(case, points=2)
    assert [result.case.plan.on[:, 0].sum() for result in study.results] == [0, 2]
    assert all(hd.check(case, result).feasible for result in study.results)


SMALL = BACKUP | {"p_max": 10}
REFUSED = [
    ([A | {"min_up_hours": 7}], [60, 0], {}, "period 2: A .* off before its min_up_hours"),
    ([A | {"min_down_hours": 2}], [0, 60], {}, "period 2: A .* on before its min_down_hours"),
    ([A | OFF | {"start_limit": 55}], [80], {}, "period 1: A .* start_limit by 15 MW"),
    ([A | {"stop_limit": 55}], [80, 0], {}, "period 2: A .* 15 MW above its stop_limit"),
    ([A | {"ramp_up": 5}], [55, 90], {}, "period 2: A .* ramp_up limit by 20 MW"),
    ([A], [30], {}, "period 1: supply is 20 MW"),
    ([A | {"min_up_hours": 7}], [60, 5], {"A_available": [99, 0]}, "period 2: A .* min_up_hours"),
    ([{"p_min": 50}], [60, 20], {}, "(?s)period 2: .* exceeds the load by 30 MW.*committable"),
    ([{"p_min": 50}], [60], {"G1_available": [40]}, "period 1: G1 must run, .* 10 MW below"),
]


@pytest.mark.parametrize(("units", "load", "series", "reason"), REFUSED)
def test_an_infeasible_case_names_the_unit_the_period_and_the_rule(units, load, series, reason):
    with pytest.raises(hd.InfeasibleError, match=reason) as refusal:
        hd.solve(make_case([*units, SMALL], load, series))
    assert refusal.value.stop_reason == "infeasible"


@pytest.mark.parametrize("name", ["wood4", "uc100", "ucp40"])
def test_the_priority_list_is_a_plan_to_fall_back_on(name):
    case = hd.load_case(name)
    assert hd.solve(case.with_commitment(priority_commitment(case)), "ima", iterations=1).feasible


def test_a_case_that_cannot_switch_leaves_those_names_to_the_user():
    def extend(model):
        model.availability = pyo.Param(initialize=30)
        model.is_on = pyo.Var(domain=pyo.Binary)
        model.own = pyo.Constraint(expr=model.power["G1", 1] <= model.availability * model.is_on)

    case = make_case([{}, BACKUP], [80], {"wind": [10]}, renewables=[{"name": "wind"}])
    extend(model := hd.renewable_model(case))
    with pytest.warns(InputNote, match="shapes the plan"):
        planned = hd.dispatch_renewables(case, model)
    assert hd.solve(planned, "exact", extend=extend).cost == pytest.approx(300 + 2000)
