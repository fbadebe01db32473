"""Which steps a solve takes, and that whatever does not support a feature stays out of it."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core import parts, screening
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.features import BASICS, FREEDOMS, USER_CONSTRAINTS, Feature, features_of
from hdeed_opt.solvers import methods, steps
from hdeed_opt.solvers.bounds import prover
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.route import Route, Step
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.solve import constraints_of
from hdeed_opt.solvers.warm_up import KERNELS

HYBRID = "begin reserve_to_finish first_search refine_and_prove descend {} finish_hybrid"
EXACT = "begin reserve_to_finish close_gap {} finish_exact"
ROUNDS = "price_roughly repeat_rounds refine bound restart_from_prices"
BY_MILP = "solve_milp bound_unless_milp_did"
REPLANNING = f"price_roughly repeat_rounds refine replan {BY_MILP}"
JOINT = {"joint": True}


def route_of(name, **options):
    case = hd.load_case(name)
    return Route.of(
        case.replace(strategy="economic") if options.get("joint") else case, Request(**options)
    )


@pytest.mark.parametrize(
    ("name", "options", "expected", "kernels"),
    [
        ("ded5", {"method": "ima"}, "begin run_optimiser", ""),
        ("ded5", {}, HYBRID.format(ROUNDS), "refinement prices boxes"),
        (
            "eld3",
            {"time_limit": 9},
            HYBRID.format(f"{ROUNDS} try_small_proof finish_small_proof"),
            "refinement prices boxes periods",
        ),
        ("textbook3", {}, "begin reserve_to_finish first_search solve_by_lps finish_hybrid", ""),
        (
            "uc10",
            {},
            "run_planner " + HYBRID.format(f"polish repeat_rounds refine switch_units {BY_MILP}"),
            "refinement switching prices commitments",
        ),
        (
            "system1",
            {},
            f"reserve_for_bound run_planner {HYBRID.format(ROUNDS)} bound_all_plans",
            "refinement prices boxes",
        ),
        (
            "system1",
            JOINT,
            f"run_planner {HYBRID.format(REPLANNING)} keep_joint_bound",
            "refinement prices",
        ),
        (
            "ded5",
            {"window": 6},
            f"roll_windows {HYBRID.format('repeat_rounds refine')} bound_windows",
            "refinement prices",
        ),
        ("ded5", {"window": 6, "method": "pso"}, "roll_windows begin run_optimiser", ""),
        (
            "ded5",
            {"method": "exact"},
            EXACT.format("prune_and_solve solve_milps bound_if_too_large"),
            "prices boxes periods",
        ),
        ("textbook3", {"method": "exact"}, EXACT.format("solve_milps"), ""),
    ],
)
def test_each_route_lists_its_steps_and_kernels(name, options, expected, kernels):
    route = route_of(name, **options)
    assert steps.describe(route).split() == expected.split()
    assert steps.kernels_for(route) == kernels.split()


def test_every_step_names_a_function_and_known_kernels():
    listed = [step for step in vars(steps).values() if isinstance(step, Step)]
    assert len({step.name for step in listed}) == len(listed) > 20
    assert all(callable(step.load()) for step in listed)
    assert {name for step in listed for name in step.kernels} == set(KERNELS)


def test_a_solve_takes_the_steps_that_its_route_lists(monkeypatch):
    taken, take = [], Step.take
    monkeypatch.setattr(
        Step, "take", lambda step, state: taken.append(step.name) or take(step, state)
    )
    hd.solve("textbook3")
    assert taken == steps.describe(route_of("textbook3")).split()


def test_a_step_is_left_out_where_it_lacks_a_feature(monkeypatch):
    for name in ("PRICE_ROUGHLY", "BOUND"):
        step = getattr(steps, name)
        monkeypatch.setattr(steps, name, replace(step, supports=step.supports & ~Feature.RAMPS))
    result = hd.solve("ded5", time_limit=0.3)
    assert result.feasible
    assert result.lower_bound is None
    assert "bound" in steps.describe(route_of("eld13")).split()


def test_a_bound_is_left_out_where_it_lacks_a_feature(monkeypatch):
    monkeypatch.setattr(prover, "BOX_BOUND", BASICS & ~Feature.RAMPS)
    monkeypatch.setattr(prover, "BoxBound", lambda *_: pytest.fail("the boxes were used"))
    assert hd.solve("ded5", gap=0.03).gap <= 0.03


def test_a_screen_is_left_out_where_it_lacks_a_feature(monkeypatch):
    case = make_case([{}], [1000], {"wind": 1}, renewables=[{"name": "wind"}])
    with pytest.raises(hd.InfeasibleError, match="exceeds all capacity"):
        screening.screen(case)
    monkeypatch.setattr(
        screening, "SCREENS", dict.fromkeys(screening.SCREENS, BASICS & ~Feature.RENEWABLES)
    )
    assert screening.screen(case) is None


def test_a_method_refuses_a_feature_that_it_lacks(monkeypatch):
    monkeypatch.setitem(methods.METHODS, "pso", methods.Method(supports=BASICS & ~Feature.RAMPS))
    with pytest.raises(hd.InputError, match="does not support the case's ramps; use hybrid, ima"):
        hd.solve("ded5", "pso")


def test_the_default_method_supports_every_feature_of_a_case():
    assert ~(FREEDOMS | USER_CONSTRAINTS) in methods.METHODS["hybrid"].supports
    assert features_of(hd.load_case("textbook3")) == Feature(0)
    assert features_of(hd.load_case("deed5")) == Feature.LOSSES | Feature.RAMPS


def test_a_new_field_is_considered_as_a_feature():
    """If it changes what is feasible or what it costs, give it a `Feature`. Then count it here."""
    counts = {
        kind.__name__: len(kind.model_fields)
        for kind in (
            parts.Settings,
            parts.Unit,
            parts.Renewable,
            parts.Storage,
            parts.Grid,
            parts.Reserve,
        )
    }
    assert counts == {
        "Settings": 20,
        "Unit": 32,
        "Renewable": 4,
        "Storage": 14,
        "Grid": 3,
        "Reserve": 3,
    }


def test_constraints_on_the_commitment_hold_it_without_making_the_plan_the_users():
    def keep_on(model):
        model.mine = pyo.Constraint(expr=model.is_on["G2", 1] == 1)

    units = [{"committable": True}, {"committable": True, "p_min": 10, "cost_linear": 50}]
    case = make_case(units, [50, 50])
    request = Request(constraints=constraints_of(case, keep_on))
    assert "switch_units" not in steps.describe(Route.of(case, request))
    result = hd.solve(case, extend=keep_on)
    assert result.cost == pytest.approx(40 * 10 + 10 * 50 + 50 * 10)
    assert result.bound_scope == "fixed commitment, added constraints"
    assert hd.solve(result.case).cost == pytest.approx(100 * 10)


def test_the_gate_turns_away_a_schedule_that_breaks_a_users_constraint():
    def cap_g1(model):
        model.mine = pyo.Constraint(expr=model.power["G1", 1] <= 30)

    case, best = make_case([{}, {"cost_linear": 50}], [50]), Run.start().best
    best.begin(DispatchProblem(case), constraints_of(case, cap_g1))
    assert not best.offer(np.array([[50.0, 0.0]]))
    assert best.offer(np.array([[30.0, 20.0]]))
