"""Time limits, on a clock that moves only when told. `benchmarks/limits.py` measures real time."""

import pytest
from support import make_case

import hdeed_opt as hd
from benchmarks.limits import SHAPES, build_case
from hdeed_opt.solvers.feasibility import nearest
from hdeed_opt.solvers.layer1 import goals
from hdeed_opt.solvers.linear import adaptive_milp
from hdeed_opt.solvers.run import clock


@pytest.fixture
def now(monkeypatch):
    moment = [0.0]
    monkeypatch.setattr(clock, "perf_counter", lambda: moment[0])
    return moment


@pytest.fixture
def slow_goals(monkeypatch, now):
    """Each of layer 1's LPs takes 40 s."""
    solve_model = goals.solve_model

    def solve_slowly(*arguments):
        outcome = solve_model(*arguments)
        now[0] += 40 * outcome.has_solution
        return outcome

    monkeypatch.setattr(goals, "solve_model", solve_slowly)


@pytest.mark.usefixtures("slow_goals")
def test_layer_1_falls_back_on_its_last_plan_and_says_so():
    stages = []
    with pytest.warns(UserWarning, match="ran out of time.*not optimised for the fluctuation"):
        result = hd.solve("system1", "ima", iterations=1, time_limit=60, progress=stages.append)
    assert result.feasible
    assert result.seconds <= 60
    assert sum(progress.stage == "lp" for progress in stages) > 2


def test_a_plan_too_large_for_the_limit_is_not_built(now):
    case = make_case([{}], [50] * 20_000, {"wind": 1}, renewables=[{"name": "wind"}])
    with pytest.raises(hd.InfeasibleError, match="too short to find a plan") as caught:
        hd.dispatch_renewables(case, time_limit=2)
    assert caught.value.stop_reason == "time_limit"


def test_a_milp_too_large_for_the_limit_gives_way_to_the_price_bound(now, monkeypatch):
    monkeypatch.setattr(adaptive_milp, "build_exact_model", None)
    result = hd.solve(make_case([{}, {"cost_linear": 50}], [120] * 200), "exact", time_limit=0.5)
    assert 399_000 <= result.lower_bound <= 400_000


def test_many_zones_need_no_milp_for_a_first_schedule(monkeypatch):
    monkeypatch.setattr(nearest, "solve_model", None)
    assert hd.solve(build_case(*SHAPES["many zones"]), gap=0.05).gap <= 0.05
