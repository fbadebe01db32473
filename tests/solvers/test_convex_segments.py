"""Segments that join into one convex curve need no choice, in any model."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core.dispatch_problem import DispatchProblem, is_convex
from hdeed_opt.models.plan import build_plan_model
from hdeed_opt.models.support.neighbourhood import Steps
from hdeed_opt.models.support.slack import slack_model

BLANK = dict.fromkeys(["cost_quadratic", "cost_linear", "cost_constant"])
OUTPUTS = [0, 30, 60, 100]
CONVEX, CONCAVE = [0, 300, 750, 1950], [0, 900, 1350, 1750]


def points(cost, emission=0, output=OUTPUTS, unit="G1"):
    return pd.DataFrame({"unit": unit, "output": output, "cost": cost, "emission": emission})


def against_a_line(table, load=(100,), unit=None, **settings):
    units = [BLANK | (unit or {}), {"cost_linear": 20}]
    return make_case(units, list(load), segments=table, **settings)


@pytest.mark.parametrize(
    ("table", "changes", "expected"),
    [
        (points(CONVEX), {}, True),
        (points(np.array(OUTPUTS) / 3 + 0.1), {}, True),  # straight, but for rounding
        (points(CONCAVE), {}, False),
        (points(1e-14 * np.array(CONCAVE)), {}, False),
        (points([0, 300, 600 - 1e-4, 1000]), {}, False),
        (points([0, 500, 501, 1500], output=[0, 50, 50, 100]), {}, False),
        (points(CONVEX), {"unit": {"prohibited_zones": "40-50"}}, False),
        (points(CONVEX, CONCAVE), {}, True),
        (points(CONVEX, CONCAVE), {"weight": 0.1}, False),
        (points(CONVEX, CONCAVE), {"emission_cap": 1000}, False),
        (points(CONVEX, CONVEX), {"emission_cap": 1000}, True),
    ],
)
def test_what_counts_as_convex(table, changes, expected):
    assert is_convex(against_a_line(table, **changes)) == expected


def test_no_model_has_a_variable_for_a_joined_segment():
    case = against_a_line(points(CONVEX), strategy="economic")
    plain = make_case([{}, {"cost_linear": 20}], [100], strategy="economic")
    for build in (hd.exact_model, build_plan_model, lambda case: slack_model(case, ["balance"])):
        variables = list(build(case).component_data_objects(pyo.Var))
        assert len(variables) == len(list(build(plain).component_data_objects(pyo.Var)))
        assert not any(item.is_binary() for item in variables)


def test_only_the_unit_with_a_choice_gets_binaries():
    table = pd.concat([points(CONVEX), points(CONCAVE, unit="G2")])
    model = hd.exact_model(make_case([BLANK, BLANK], [100], segments=table))
    assert {at[0] for at, item in model.is_chosen.items() if item.is_binary()} == {"G2"}
    assert list(model.segments) == [3, 4, 5]


def test_the_steps_of_one_lp_cross_every_kink():
    problem = DispatchProblem(against_a_line(points(CONVEX)))
    steps = Steps.around(problem, np.array([[10.0, 90.0]]), 2e-6, None)
    length, slope = steps.length[0, :, 0, 0], steps.objective[0, :, 0, 0]
    assert length[length > 0] == pytest.approx([20, 30, 40])
    assert slope[length > 0] == pytest.approx([10, 15, 30])
    assert not steps.is_bent.any()


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_the_bound_holds_for_an_output_just_past_a_kink(method):
    case = against_a_line(points(CONVEX))
    result = hd.solve(case, method)
    past = hd.check(case, pd.DataFrame({"G1": [60 + 9e-7], "G2": [40 - 18e-7]}))
    assert result.cost == pytest.approx(1550)
    assert past.feasible
    assert 1550 - 1e-3 < result.lower_bound <= past.cost < 1550


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_joined_parabolas_meet_at_equal_incremental_cost(method):
    table = pd.DataFrame(
        [("G1", 0, 40, 0.05, 10, 0), ("G1", 40, 100, 0.1, 8, 0)],
        columns=["unit", "p_min", "p_max", "cost_quadratic", "cost_linear", "cost_constant"],
    )
    result = hd.solve(case := against_a_line(table), method)
    assert is_convex(case)
    assert result.cost == pytest.approx(0.1 * 60**2 + 8 * 60 + 20 * 40)
    assert result.gap <= 1e-4


@pytest.mark.parametrize("method", ["hybrid", "exact"])
@pytest.mark.parametrize("seed", range(8))
def test_against_enumeration(seed, method):
    """Kinks, ramps and loads are whole numbers, so the best schedule is too."""
    rng = np.random.default_rng(seed)
    is_mixed, can_switch = seed & 1, bool(seed & 2)
    tables, costs = [], []
    for unit in range(3):
        output = np.array([2, *np.sort(rng.choice(np.arange(3, 12), 2, replace=False)), 12])
        slopes = np.sort(rng.uniform(5, 30, 3))[:: -1 if is_mixed and unit == 2 else 1]
        cost = np.cumsum([rng.uniform(20, 80), *slopes * np.diff(output)])
        tables.append(points(cost, output=output, unit=f"G{unit + 1}"))
        costs.append(np.interp(np.arange(13), output, cost, left=np.inf))
        costs[-1][0] = 0 if can_switch else np.inf
    load = [14, 22, 17]
    levels = np.indices((13, 13, 13)).reshape(3, -1).T
    before, least = None, None
    for demand in load:
        now = levels[levels.sum(axis=1) == demand]
        running = sum(costs[unit][now[:, unit]] for unit in range(3))
        if before is not None:
            is_free = (now[:, None] == 0) | (before == 0)
            can_follow = ((abs(now[:, None] - before) <= 4) | is_free).all(axis=2)
            running += np.where(can_follow, least, np.inf).min(axis=1)
        before, least = now, running

    unit = BLANK | {"p_min": 2, "p_max": 12, "ramp_up": 4, "ramp_down": 4}
    case = make_case([unit | {"committable": can_switch}] * 3, load, segments=pd.concat(tables))
    result = hd.solve(case, method, gap=1e-6)
    assert is_convex(case) != is_mixed
    assert result.cost == pytest.approx(least.min(), rel=2e-6)
    assert least.min() * (1 - 1e-4) <= result.lower_bound <= least.min()
