import numpy as np
import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.files.cases import built_in_names
from hdeed_opt.solvers.feasibility.repair import Snapper, repair


def test_repair_shares_a_shortfall_by_headroom():
    problem = DispatchProblem(make_case([{}, {}], [100]))
    assert repair(problem, np.array([[[0.0, 50.0]]]))[0, 0] == pytest.approx([100 / 3, 200 / 3])


def test_repair_balances_kron_losses_outside_zones_and_within_ramps():
    case = hd.load_case("eld6")
    problem = DispatchProblem(case)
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
    assert hd.solve(system1, "ima", iterations=150).objective < 33_300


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


VALVES = {"valve_amplitude": 50, "valve_frequency": np.pi / 25}


@pytest.mark.parametrize(
    ("load", "ramp", "repaired"),
    [
        (
            [160],
            None,
            [25, 75, 60],
        ),  # the third was furthest from a valve point, and takes the rest
        ([220], None, [25, 95, 100]),  # it runs out of room, so the second is next
        ([160, 160], 90, [25, 71, 64]),  # under ramps, only what is very near is snapped
    ],
)
def test_the_valve_repair_by_hand(load, ramp, repaired):
    problem = DispatchProblem(make_case([VALVES | {"ramp_up": ramp}] * 3, load))
    given = np.tile([26.0, 71.0, 41.0], (1, len(load), 1))
    assert repair(problem, given, Snapper(problem))[0, 0] == pytest.approx(repaired)


@pytest.mark.parametrize("name", ["deed10", "ded10-loss", "mf10", "eld140"])
def test_the_valve_repair_keeps_every_rule_but_a_balance_out_of_reach(name):
    problem = DispatchProblem(hd.load_case(name))
    drawn = np.random.default_rng(0).uniform(0, 500, (50, *problem.shape))
    power = repair(problem, drawn, Snapper(problem))
    assert max(excess.max() for excess in problem.envelope.excesses(power).values()) < 1e-9
    assert np.median(abs(problem.fleet.net_output(power) - problem.demand)) < 1e-9


def test_the_first_releases_search_can_be_rerun(system1):
    """The objective is what release 0.1.0 prints for method="ima"."""
    result = hd.solve(
        system1,
        hd.Mayfly(visibility=1000, replaced=6, mutation_probability=0.01),
        repair="proportional",
        seed=1,
        iterations=30,
    )
    assert result.objective == pytest.approx(34951.271785, abs=1e-6)
