"""Tiers of start costs, renewables' minimums and reserve within ramps, in every method."""

import itertools

import numpy as np
import pandas as pd
import pytest

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.screening import screen, setting_warnings
from hdeed_opt.solvers.feasibility.nearest import nearest_feasible
from hdeed_opt.solvers.refinement.refiner import Refiner
from hdeed_opt.solvers.refinement.switch_kernel import switching_cost
from hdeed_opt.studies.replay import Scenarios, replay
from tests.commitment_support import with_backup
from tests.support import BATTERY, make_case

METHODS = [{}, {"method": "exact"}, {"method": "ima", "iterations": 20}]
IN_RAMPS = {"within_ramps": True}
TIERS = [(1, 100), (2, 900), (4, 2100), (6, 2600)]


def broken(case, **columns):
    found = hd.check(case, pd.DataFrame(columns)).violations
    return [*found[["rule", "period", "amount"]].itertuples(index=False, name=None)]


def tiered_cost(states, initial):
    was_on, rest, cost = initial > 0, max(-initial, 0), 0
    for is_on in states:
        if is_on and not was_on:
            cost += max(price for hours, price in TIERS if hours <= max(rest, 1))
        was_on, rest = is_on, 0 if is_on else rest + 1
    return cost


@pytest.mark.parametrize("seed", range(6))
def test_tiers_of_starts_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    load, initial = rng.choice([20, 20, 50, 60, 100], 8), [3, -1, -3][seed % 3]
    starts = pd.DataFrame(TIERS, columns=["hours_off", "cost"]).assign(unit="A")
    case = with_backup(load, {"initial_hours": initial, "cost_constant": 1700}, starts=starts)
    runs, costs = case.fleet.switching.runs(), []
    for states in itertools.product([False, True], repeat=8):
        on, starting = np.column_stack([states, [True] * 8]), tiered_cost(states, initial)
        assert case.fleet.switching.costs(on).sum() == switching_cost(runs, on, 0) == starting
        if (load[on[:, 0]] >= 50).all():
            costs.append(starting + np.where(states, 1700 + 10 * load, 50 * load).sum())
    result = hd.solve(case, method="exact")
    assert result.cost == pytest.approx(min(costs))
    assert result.lower_bound == pytest.approx(min(costs))
    assert hd.solve(case, window=4).lower_bound <= min(costs)  # the price bound


def dear_wind(load, **settings):
    series = {"wind": [40, 40], "wind_minimum": [30, 0]}
    plants = [{"name": "wind", "cost": 25}]
    return make_case([{}], load, series, renewables=plants, **{"strategy": "economic"} | settings)


@pytest.mark.parametrize("options", [*METHODS, {"joint": True}, {"window": 1}])
def test_dear_wind_gives_its_minimum_and_no_more(options):
    assert hd.solve(dear_wind([50, 50]), **options).cost == pytest.approx(30 * 25 + 70 * 10)


def test_check_finds_a_minimum_that_is_not_met():
    assert broken(dear_wind([50, 50]), G1=[28, 50], wind=[22, 0]) == [("renewable minimum", 1, 8)]


def test_a_minimum_above_the_load_needs_a_store():
    with pytest.raises(
        hd.InfeasibleError, match="renewables' minimum output exceeds the load by 4"
    ):
        screen(dear_wind([26, 50]))
    for strategy in ("economic", "stable"):
        schedule = hd.solve(dear_wind([26, 50], storage=[BATTERY], strategy=strategy)).schedule
        assert schedule.wind[0] + schedule.wind_stored[0] >= 30 - 1e-6


def test_a_replay_curtails_no_further_than_the_minimum():
    result = hd.solve(dear_wind([50, 50]))
    lighter = Scenarios(result.case.available[None], np.array([20.0, 50]))
    assert replay(result, lighter).surplus[0] == pytest.approx(10)
    calm = hd.strategies(result.case, actual=pd.DataFrame({"wind": [10, 40]}), method="exact")
    assert (calm.replays.unserved == 0).all()


def test_check_counts_reserve_within_the_ramp_and_the_start_and_stop_limits():
    unit = {"ramp_up": 20, "start_limit": 30, "stop_limit": 45, "initial_hours": -1}
    case = make_case([unit], [25, 35, 40, 0], {"reserve": [50, 50, 50, 0]}, reserve=IN_RAMPS)
    assert broken(case, G1=case.load, G1_on=[1, 1, 1, 0]) == [
        ("reserve", 1, 50 - 5),
        ("reserve", 2, 50 - 10),
        ("reserve", 3, 50 - 5),
    ]


def test_response_minutes_beside_within_ramps_is_noted():
    case = make_case([{}], [50], reserve=IN_RAMPS | {"share": 0.1})
    assert not [*setting_warnings(case)]
    both = case.replace(reserve=case.reserve.replace(response_minutes=10))
    assert "response_minutes is not used" in next(setting_warnings(both))


@pytest.mark.parametrize("options", METHODS[:2])
def test_a_dear_unit_runs_early_so_that_it_can_hold_reserve(options):
    # Hour 2 needs 130 + 20 MW. G1 has 100, so G2 must be within 30 MW of 50 in hour 1.
    units = [{}, {"cost_linear": 40, "ramp_up": 30}]
    case = make_case(units, [80, 130], {"reserve": [0, 20]}, reserve=IN_RAMPS)
    result = hd.solve(case, **options)
    assert result.schedule.G2.tolist() == pytest.approx([20, 30], abs=1e-4)
    assert result.prices.tolist() == pytest.approx([10, 40 + 30])


@pytest.mark.parametrize("look_ahead", [0, 1])
@pytest.mark.parametrize(("reserve", "stays"), [(170, 1), (150, 0)])
def test_a_window_keeps_the_reserve_that_the_last_one_counted_on(reserve, stays, look_ahead):
    # In hour 1, B holds 150 MW and A 50. A would rather stop, but could then have held none.
    dear = {"cost_linear": 90, "stop_limit": 50, "min_up_hours": 6}
    case = with_backup([100] * 3, dear, {"reserve": [reserve, 0, 0]}, reserve=IN_RAMPS)
    result = hd.solve(case, window=1, look_ahead=look_ahead)
    assert result.schedule.A_on.tolist() == [1, stays, 0]


def test_a_window_is_taken_back_if_an_outage_undoes_its_reserve():
    units = [{"stop_limit": 50, "must_run": True}, {"p_max": 60}]
    units += [{"committable": True, "cost_constant": 100}]
    series = {"reserve": [80, 0], "G1_available": [100, 0]}
    case = make_case(units, [50, 50], series, reserve=IN_RAMPS)
    assert hd.solve(case, window=1, look_ahead=0).schedule.G3_on.tolist() == [1, 0]


def test_every_schedule_of_the_local_search_keeps_reserve_within_ramps():
    case = hd.load_case("ded5").replace(reserve=IN_RAMPS | {"share": 0.2})
    problem = DispatchProblem(case)
    start = nearest_feasible(problem)
    refiner = Refiner(problem, start, np.random.default_rng(0))
    for _ in itertools.chain(refiner.settle(1e-5), refiner.anneal(100_000)):
        assert problem.is_feasible(refiner.best)
    assert problem.objective(refiner.best) < 0.95 * problem.objective(start)
