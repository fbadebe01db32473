"""No bound may exceed a feasible schedule's objective, and the methods must reach it."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import brute_force, make_case

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.solvers.bounds.box_bound import BoxBound
from hdeed_opt.solvers.bounds.knapsack import Knapsack
from hdeed_opt.solvers.bounds.path_kernel import sliding_minimum
from hdeed_opt.solvers.bounds.period_bound import PeriodBound
from hdeed_opt.solvers.bounds.price_bound import PriceBound
from hdeed_opt.solvers.feasibility.nearest import nearest_feasible
from hdeed_opt.solvers.run.threads import ONE_THREAD

SEEDS = st.integers(0, 2**32)


def random_case(seed):
    """Zones, valves, concave and falling curves, tight ramps, any loss matrix, and reserve."""
    rng = np.random.default_rng(seed)
    size, periods = (2, rng.integers(1, 5)) if rng.random() < 0.7 else (3, rng.integers(1, 3))

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    units = []
    for _ in range(size):
        low, span = rng.uniform(0, 30), rng.uniform(40, 90)
        zone = low + span * rng.uniform(0.1, 0.7)
        unit = {"p_min": low, "p_max": low + span, "cost_quadratic": rng.uniform(-0.02, 0.08)}
        unit |= {"cost_linear": rng.uniform(-12, 12), "emission_linear": rng.uniform(-2, 2)}
        unit |= {"emission_exp_scale": rng.uniform(-0.2, 1), "emission_exp_rate": 0.04}
        unit |= sometimes(
            0.7, valve_amplitude=rng.uniform(5, 90), valve_frequency=rng.uniform(0.04, 0.2)
        )
        unit |= sometimes(0.7, ramp_up=rng.uniform(5, 30), ramp_down=rng.uniform(5, 30))
        unit |= sometimes(0.3, p_initial=low + span / 2)
        units.append(unit | sometimes(0.4, prohibited_zones=f"{zone:.1f}-{zone + 9:.1f}"))
    middle = sum(unit["p_min"] + unit["p_max"] for unit in units) / 2
    options = {"weight": rng.choice([0, 0.5, 1, 1]), "period_hours": rng.choice([0.5, 1])}
    options |= sometimes(0.7, loss_b=rng.uniform(-5e-4, 5e-4, (size, size)), loss_b00=0.3)
    options |= sometimes(0.3, loss_b0=rng.uniform(-0.02, 0.02, size).tolist())
    options |= sometimes(0.2, reserve={"share": 0.2})
    return make_case(units, middle + rng.uniform(-8, 8, periods).cumsum(), **options)


def feasible_case(seed):
    case = random_case(seed)
    optimum = brute_force(case, 400 if len(case.fleet) == 2 else 35)
    assume(np.isfinite(optimum))
    return case, optimum


@settings(max_examples=40)
@given(SEEDS)
def test_bounds_around_a_poor_schedule_never_exceed_brute_force(seed):
    """With no useful ceiling, nothing but the bounds' own logic keeps them low."""
    case, optimum = feasible_case(seed)
    problem = DispatchProblem(case)
    prices = PriceBound(problem, nearest_feasible(problem))
    assert max(prices.improve()) <= prices.conclude() <= optimum
    periods, rng = PeriodBound(prices), np.random.default_rng(0)
    for _ in range(4):
        for _ in range(2):
            assert max(periods.sweep(optimum + 1e4, rng)) <= optimum
        periods.halve()


def box_bound(case, ceiling):
    """From the box bound alone, and no hint of where the optimum is."""
    problem = DispatchProblem(case)
    boxes = BoxBound(PriceBound(problem, nearest_feasible(problem)), ONE_THREAD)
    for _ in range(300):
        if not boxes.is_spent(ceiling):
            next(boxes.advance(ceiling))
    return boxes.value


@settings(max_examples=25)
@given(SEEDS)
def test_the_box_bound_rises_to_the_optimum_and_no_further(seed):
    case, on_grid = feasible_case(seed)
    optimum = min(on_grid, hd.solve(case, "exact", gap=1e-5).objective)
    assert optimum - 0.1 <= box_bound(case, optimum + 20) <= optimum


def test_the_box_bound_branches_where_no_price_meets_the_cap():
    """G2 is clean, and gives 0 or at least 60 MW. The cap asks for 10 MW of it in all.

    A price would mix the two and claim 2,100. Truly, one period has 60 MW at 10 $/MWh more.
    """
    units = [{"emission_linear": 1}, {"cost_linear": 20, "prohibited_zones": "0-60"}]
    case = make_case(units, [100, 100], emission_cap=190)
    assert 2599 <= box_bound(case, 2700) <= 2600


def test_the_box_bound_keeps_the_reserve():
    """G2 can add only 10 MW, so G1 must hold back 20 MW: 80 x 10 + 20 x 30."""
    units = [{}, {"cost_linear": 30, "ramp_up": 10}]
    case = make_case(units, [100], {"reserve": [30]}, reserve={"response_minutes": 60})
    assert 1399.99 <= box_bound(case, 1500) <= 1400


@settings(max_examples=12)
@given(SEEDS)
def test_hybrid_exact_and_brute_force_agree(seed):
    case, optimum = feasible_case(seed)
    hybrid, exact = (hd.solve(case, method, gap=1e-5) for method in ("hybrid", "exact"))
    allowance = 2e-5 * max(abs(optimum), 1)
    for result in (hybrid, exact):
        assert result.feasible
        assert result.lower_bound <= min(optimum, hybrid.objective, exact.objective)
        assert result.objective <= optimum + allowance
    assert hybrid.objective == pytest.approx(exact.objective, abs=allowance)


@settings(max_examples=25)
@given(SEEDS)
def test_the_unrefined_milp_is_itself_a_relaxation(seed):
    from hdeed_opt.solvers.backend.highs import solve_model

    case, optimum = feasible_case(seed)
    outcome = solve_model(hd.exact_model(hd.dispatch_renewables(case)))
    assert outcome.status == "optimal"
    assert outcome.bound <= optimum + 1e-7


@given(SEEDS)
def test_sliding_minimum_matches_slices(seed):
    rng = np.random.default_rng(seed)
    values, places = rng.normal(size=30), np.arange(30)
    lows = np.minimum(np.sort(rng.integers(0, 30, 30)), places)
    highs = np.maximum(np.sort(rng.integers(0, 30, 30)), places) + 1
    found = np.empty(30)
    sliding_minimum(values, np.array([lows, highs]), 0, np.empty(30), found)
    assert list(found) == [values[low:high].min() for low, high in zip(lows, highs, strict=True)]


@given(SEEDS)
def test_the_knapsack_matches_enumeration(seed):
    rng = np.random.default_rng(seed)
    costs, weights = rng.uniform(0, 9, (3, 6)), rng.integers(-9, 9, (3, 6))
    totals = sum(np.ix_(*costs)) + np.where(abs(sum(np.ix_(*weights)) - 2.2) <= 1.5, 0, np.inf)
    knapsack = Knapsack(list(costs), [np.array([own, own]) for own in weights], 2.2)
    for unit in range(3):
        expected = np.moveaxis(totals, unit, 0).min(axis=(1, 2))
        assert knapsack.marginals() == pytest.approx(expected, rel=1e-5)
        knapsack.advance(costs[unit])
    assert totals.min() * (1 - 1e-5) <= knapsack.minimum() <= totals.min()
