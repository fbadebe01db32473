import numpy as np
import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.files.cases import built_in_names
from hdeed_opt.solvers.repair import repair


def test_repair_shares_a_shortfall_by_headroom():
    problem = ThermalProblem(make_case([{}, {}], [100]))
    assert repair(problem, np.array([[[0.0, 50.0]]]))[0, 0] == pytest.approx([100 / 3, 200 / 3])


def test_repair_balances_kron_losses_outside_zones_and_within_ramps():
    case = hd.load_case("eld6")
    problem = ThermalProblem(case)
    repaired = repair(problem, np.random.default_rng(0).uniform(0, 500, (200, 1, 6)))
    power = repaired[problem.violation(repaired) == 0, 0]
    loss = ((power @ case.loss_b) * power).sum(axis=1) + power @ case.loss_b0 + 0.56
    assert len(power) > 150
    assert power.sum(axis=1) - loss == pytest.approx(1263, abs=1e-9)
    assert not ((power[:, 0] > 350) & (power[:, 0] < 380)).any()
    assert power[:, 2].max() <= 200 + 65


@pytest.mark.parametrize("name", built_in_names())
def test_ima_is_feasible_on_every_built_in_case(name):
    assert hd.solve(hd.load_case(name), "ima", iterations=5).max_violation <= 1e-6


@pytest.mark.parametrize("method", ["ima", "ma", "pso", "mfo"])
def test_every_heuristic_finds_the_textbook_optimum(method):
    result = hd.solve(hd.load_case("textbook3"), method, iterations=200)
    assert result.cost == pytest.approx(8194.356, abs=0.01)


def test_ima_beats_the_papers_objective_on_system1(system1):
    assert hd.solve(system1, "ima", iterations=500).objective < 33_300


def test_a_seed_fixes_the_result_and_each_improvement_changes_it(system1):
    def objective(seed=1, **switches):
        return hd.solve(system1, hd.Mayfly(**switches), seed=seed, iterations=8).objective

    switches = ["chaotic_start", "adaptive_inertia", "mutation", "replace_worst"]
    variants = [objective(), objective(seed=2), *(objective(**{name: False}) for name in switches)]
    assert len(set(variants)) == 6
    assert objective() == variants[0]


def test_a_search_that_strands_itself_falls_back_on_a_feasible_schedule():
    """G1 must start at 20.5 MW or less to get down in time."""
    case = make_case([{"ramp_down": 10}, {}], [100, 50, 0.5])

    def greedy(search, rng):
        search.evaluate(np.tile([100.0, 0.0], 3))

    result = hd.solve(case, greedy)
    assert result.feasible
    assert result.stages[-1].name == "fallback"


def test_minimise_finds_a_minimum_away_from_the_origin():
    def bowl(points):
        return ((points - [3, -2]) ** 2).sum(axis=1)

    found = hd.minimise(bowl, [-10, -10], [10, 10], hd.Mayfly(), iterations=100)
    assert found.best == pytest.approx([3, -2], abs=1e-5)
