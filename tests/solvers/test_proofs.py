"""No bound, verdict or scope claims more than was proven, however the inputs were rounded."""

import json
from contextlib import nullcontext

import pandas as pd
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from benchmarks.audit.cases import Drawn, draw_case
from benchmarks.audit.judge import FAULTS, Witness, audit_case, judge
from benchmarks.audit.solving import Solve
from hdeed_opt.solvers.backend.highs import Outcome
from hdeed_opt.solvers.bounds import price_bound
from hdeed_opt.solvers.linear import adaptive_milp

PROVING = ["hybrid", "exact"]
DEAR = {"cost_linear": 50}
WIND = [{"name": "wind"}]
ROUNDED = make_case([{"p_min": 33.3333334}, DEAR], [33.3333333, 100])


@pytest.mark.parametrize("method", PROVING)
def test_a_load_rounded_below_the_minimum_gives_no_false_bound(method):
    result = hd.solve(ROUNDED, method)
    assert result.objective == pytest.approx(1333.333334)
    assert result.gap <= 1e-6
    assert result.prices.tolist() == pytest.approx([10, 50])


@pytest.mark.parametrize("method", PROVING)
def test_a_schedule_that_leans_on_the_tolerance_does_not_beat_the_bound(method):
    case = make_case([{}, DEAR], [120])
    leaning = hd.check(case, pd.DataFrame({"G1": [100 + 9.9e-7], "G2": [20 - 19.8e-7]}))
    assert leaning.feasible
    assert hd.solve(case, method).lower_bound <= leaning.objective < 2000


@pytest.mark.parametrize("method", PROVING)
@pytest.mark.parametrize(
    "cheap",
    [
        {"p_initial": 40, "ramp_up": 19.9999993, "prohibited_zones": "40-60"},
        {"p_max": 60, "prohibited_zones": "40-60.0000007"},
    ],
)
def test_a_way_past_a_zone_that_only_the_tolerance_opens_is_covered(method, cheap):
    case = make_case([cheap, DEAR], [60])
    assert hd.check(case, pd.DataFrame({"G1": [60], "G2": [0]})).feasible
    assert hd.solve(case, method).lower_bound <= 600


@pytest.mark.parametrize("method", [*PROVING, "ima"])
def test_a_load_that_needs_every_units_tolerance_is_met(method):
    case = make_case([{"p_min": 10.000001}] * 3, [30.0000005])
    assert hd.solve(case, method, **({} if method == "exact" else {"iterations": 1})).feasible


@pytest.mark.parametrize("method", [*PROVING, "ima"])
@pytest.mark.parametrize("strategy", ["stable", "economic"])
def test_a_cap_of_zero_is_met(method, strategy):
    units, wind = [{"emission_linear": 2}, DEAR], {"wind": [10]}
    case = make_case(units, [80], wind, renewables=WIND, emission_cap=0, strategy=strategy)
    result = hd.solve(case, method, **({} if method == "exact" else {"iterations": 2}))
    assert result.feasible
    assert result.cost == pytest.approx(3500)


def test_without_a_proof_no_case_is_called_infeasible():
    """The load is 2.5e-6 MW inside the zone: too far for the checker, too near for a proof."""
    units = [{"prohibited_zones": "40-60"}, {"p_max": 0}]
    with pytest.raises(hd.InfeasibleError, match="one may exist") as caught:
        hd.solve(make_case(units, [40.00000295]), "exact")
    assert caught.value.stop_reason == "no_schedule"


def test_an_unreachable_cap_is_proven_so_with_losses():
    """The least emission of deed5 is 17,853."""
    with pytest.raises(hd.InfeasibleError, match=r"cap of 17000 is 85\d") as caught:
        hd.solve(hd.load_case("deed5").replace(emission_cap=17_000), "exact")
    assert caught.value.stop_reason == "infeasible"


def test_a_verdict_names_what_it_assumes():
    case = make_case([{}], [103], storage=[BATTERY | {"energy_initial": 5, "energy_final": 0}])
    with pytest.raises(hd.InfeasibleError, match="with the stores idle"):
        hd.solve(case, strategy="no-storage")


def test_a_solver_that_says_infeasible_proves_nothing(monkeypatch):
    monkeypatch.setattr(adaptive_milp, "solve_model", lambda *_, **__: Outcome("infeasible"))
    with pytest.warns(UserWarning, match="gave no bound"):
        result = hd.solve(ROUNDED, "exact")
    assert result.feasible
    assert result.lower_bound is None


def test_a_bound_above_a_schedule_is_an_internal_error(monkeypatch, hdeed, tmp_path):
    monkeypatch.setattr(price_bound, "less_rounding", lambda bound: bound + 500)
    solved = hdeed("solve", "eld3", "--json", "--out", tmp_path, "--no-report")
    summary = json.loads(solved.stdout)
    assert (solved.exit_code, summary["stop_reason"]) == (5, "internal_error")
    assert (summary["feasible"], summary["lower_bound"], summary["gap"]) == (True, None, None)
    assert hd.check("eld3", tmp_path).feasible


@pytest.mark.parametrize(
    ("settings", "scope", "optimum"),
    [
        ({}, "whole case", 2000),
        ({"storage_margin": 0.4}, "storage margin", 3600),
        ({"strategy": "no-storage"}, "idle storage", 4000),
    ],
)
def test_a_joint_bound_says_what_it_assumes(settings, scope, optimum):
    """Each MWh moved to period 2 saves 40. The margin leaves room for 10 of the 50."""
    store = BATTERY | {"energy_max": 100, "energy_initial": 50, "grid_charging": True}
    store |= {"charge_max": 50, "discharge_max": 50}
    free = make_case([{}, DEAR], [50, 150], storage=[store], strategy="economic")
    start = hd.solve(free, "exact").schedule
    with pytest.warns(UserWarning, match="is not used") if settings else nullcontext():
        result = hd.solve(free.replace(**settings), "exact", joint=True, start=start)
    assert (result.objective, result.lower_bound) == pytest.approx((optimum, optimum), rel=2e-6)
    assert result.bound_scope == scope
    assert result.verdict().endswith("of optimal") == (scope == "whole case")


@pytest.mark.parametrize("seed", range(12))
def test_the_audit_finds_no_fault(seed):
    for row in audit_case(seed, seconds=0.3, kind="tight", every_method=True):
        assert not any(row[fault] for fault in FAULTS), row


@pytest.mark.parametrize("seed", [9066, 9086])
def test_very_narrow_pieces_give_no_false_bound(seed):
    """With HiGHS's presolve and its default threshold for small numbers, these lose the optimum."""
    case = draw_case(seed, is_plain=True).case
    result = hd.solve(case, "exact", joint=case.strategy != "stable", gap=5e-7)
    assert (result.stop_reason, result.notes) == ("gap", ())


def test_a_case_with_no_unit_gets_no_power_from_its_stand_in():
    """This one is feasible only at the very edge of the tolerance."""
    rows = audit_case(1255, seconds=0.3, kind="tight", every_method=True)
    assert not any(row["broken_rule"] for row in rows)


def test_a_unit_with_no_zone_is_not_blamed_for_its_segments():
    with pytest.raises(hd.InfeasibleError, match="MW short"):
        hd.solve(draw_case(1712, is_plain=True).case, "exact")


def test_the_audit_would_notice_a_false_bound_or_verdict():
    result = hd.solve(ROUNDED, "exact")
    cheaper = [Witness(1300, result.case.plan)]
    drawn = Drawn(ROUNDED, result.schedule, 7)
    assert judge(drawn, Solve({}, result), cheaper)["false_bound"]
    assert judge(drawn, Solve({}, hd.InfeasibleError("none")), cheaper)["false_verdict"]
