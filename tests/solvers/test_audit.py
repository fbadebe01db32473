"""The audit's own judges, on answers that are known by hand."""

from argparse import Namespace
from dataclasses import replace
from math import nan

import pandas as pd
import pytest

import hdeed_opt as hd
from benchmarks import audit
from benchmarks.audit.cases import Drawn, draw_case
from benchmarks.audit.kinds import draw
from benchmarks.audit.prices import check_prices
from benchmarks.audit.rules import Rule, Term, keeps_rules
from benchmarks.audit.scaling import Scale
from benchmarks.audit.verdicts import untruths

UNITS = pd.DataFrame({"name": ["A", "B"], "p_min": 0, "p_max": 100, "cost_linear": [10, 20]})
UNITS = UNITS.assign(cost_quadratic=0, cost_constant=0)
WIND = {"renewables": [{"name": "wind", "cost": 50}], "strategy": "economic"}


def solved(units, series, **settings):
    case = hd.Case(units, series, **settings)
    result = hd.solve(case, "exact")
    return Drawn(case, result.schedule, 0), result


def false_prices(drawn, result, prices, held="nothing", **changes):
    basis = f"held fixed: {held}"
    check = check_prices(
        drawn, replace(result, prices=pd.Series(prices), price_basis=basis, **changes)
    )
    assert check.checked >= len(prices)
    return len(check.faults)


@pytest.mark.parametrize(
    ("changes", "load", "settings", "right", "wrong"),
    [
        ({}, [100, 200], {}, [20, nan], [10, 20]),
        ({}, [100, 200], {"shedding_cost": 1000}, [20, 1000], [nan, nan]),
        ({"ramp_up": [20, None]}, [50, 70], {}, [10, 20], [0, 10]),
        ({"cost_quadratic": [0.1, 0.1]}, [100], {}, [25], [25.01]),
        # More load needs more reserve, which only the cheap unit can add.
        ({"ramp_up": [None, 10]}, [150], {"reserve": {"share": 0.2}}, [22], [20]),
    ],
)
def test_a_planted_price_is_caught(changes, load, settings, right, wrong):
    drawn, result = solved(UNITS.assign(**changes), load, **settings)
    assert false_prices(drawn, result, right) == 0
    assert false_prices(drawn, result, wrong) == len(wrong)


def test_a_price_is_judged_by_what_it_says_is_held():
    series = pd.DataFrame({"load": [50], "wind": [40]})
    drawn, result = solved(UNITS.assign(emission_linear=1), series, emission_cap=30, **WIND)
    assert false_prices(drawn, result, [50], emission_price=40) == 0
    assert false_prices(drawn, result, [50], emission_price=0) == 1
    assert false_prices(drawn, result, [nan], "the renewable plan", emission_price=0) == 0


def test_a_price_is_taken_at_the_optimum_and_under_the_added_constraints():
    drawn, result = solved(UNITS.assign(cost_quadratic=0.1), [100])
    result = replace(result, schedule=result.schedule.assign(A=10, B=90))
    assert false_prices(drawn, result, [25]) == 0
    ruled = replace(drawn, rules=(Rule((Term(1, "power", "A", 0),), 50),))
    assert false_prices(ruled, result, [30], "the added constraints") == 0
    assert false_prices(ruled, result, [25], "the added constraints") == 1


@pytest.mark.parametrize(
    ("words", "changes", "count"),
    [
        ("within 1.0% of optimal", {}, 0),
        ("within $5.00 of optimal", {}, 0),
        ("within 0.99% of optimal", {}, 1),
        ("within $4.99 of optimal", {}, 1),
        ("within 1.0% of optimal for this plan", {}, 1),
        ("within 1.0% of optimal", {"bound_scope": "fixed plan"}, 1),
        ("within 1.0% of optimal", {"stop_reason": "gap"}, 1),
        ("within 1.0% of optimal", {"stop_reason": "time_limit", "seconds": 1}, 1),
        ("within 1.0% of optimal", {"stop_reason": "time_limit", "seconds": 59}, 0),
        ("within 1.0% of optimal", {"cost": 499}, 1),
        ("optimal", {}, 1),
    ],
)
def test_a_planted_verdict_is_caught(monkeypatch, words, changes, count):
    drawn, result = solved(UNITS, [50])
    result = replace(result, **{"lower_bound": 495, "stop_reason": "converged"} | changes)
    monkeypatch.setattr(hd.Result, "verdict", lambda _: words)
    assert len(untruths(drawn, {"time_limit": 60}, result)) == count


@pytest.mark.parametrize(
    ("figures", "count"), [("$100.00 (20%)", 0), ("$99.99 (20%)", 1), ("$100.00 (19%)", 1)]
)
def test_a_planted_saving_is_caught(monkeypatch, figures, count):
    drawn, result = solved(UNITS, [50])
    monkeypatch.setattr(hd.Result, "saving_words", lambda _: f"It could save at most {figures}.")
    assert len(untruths(drawn, {}, replace(result, all_plans_bound=400))) == count


@pytest.mark.parametrize("seed", range(8))
def test_a_scaled_case_is_the_same_case(seed):
    drawn, scale = draw_case(seed), Scale(25_000, 1e3)
    before = hd.check(drawn.case, drawn.schedule, tolerance=0.1)
    after = hd.check(scale.case(drawn.case), scale.schedule(drawn.schedule), tolerance=100)
    assert after.objective == pytest.approx(25_000 * before.objective, rel=1e-9)
    assert after.emission == pytest.approx(before.emission, rel=1e-9)
    assert before.feasible
    assert after.feasible


@pytest.mark.parametrize("kind", ["round ruled", "identical"])
@pytest.mark.parametrize("seed", range(4))
def test_a_round_case_admits_its_own_schedule(kind, seed):
    drawn = draw(seed, kind)
    assert hd.check(drawn.case, drawn.schedule).feasible
    assert keeps_rules(drawn.rules, drawn.schedule, 1e-11)


def test_a_second_run_goes_on_from_the_log(tmp_path, monkeypatch):
    pytest.importorskip("pyscipopt")
    seeds = []

    def audit_case(seed, reference):
        seeds.append(seed)
        facts = {"seed": seed, "kind": "round", "method": "exact", "case_cpu_seconds": 1}
        return [dict.fromkeys(audit.FAULTS, "") | facts | {"ending": "solved"}]

    monkeypatch.setattr(audit, "audit_case", audit_case)
    audit.run(Namespace(out=tmp_path, first_case=0, cases=2, jobs=1))
    with (tmp_path / "audit.jsonl").open("a") as log:
        log.write('\n[{"seed": 2, "ki')
    tables = audit.run(Namespace(out=tmp_path, first_case=0, cases=3, jobs=1))
    assert seeds == [0, 1, 2]
    assert tables["audit-kinds"].cases.tolist() == [3]
