"""Rankings over several cases, against hand calculations, SciPy and Demšar's table."""

import json
from collections import defaultdict
from itertools import permutations, product
from math import comb, factorial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import friedmanchisquare

import hdeed_opt as hd
from hdeed_opt.core.errors import InputNote
from hdeed_opt.reports.comparison_plots import gaps_by_evaluations, indistinct_groups
from hdeed_opt.reports.comparison_report import comparison_report
from hdeed_opt.reports.contents import contents_of
from hdeed_opt.studies.ranking import SHUFFLES, rank_methods
from hdeed_opt.studies.ranks import rank_tests
from hdeed_opt.studies.solve_task import SolveTask
from hdeed_opt.studies.suites import SUITES, labelled_cases
from tests.support import make_case


def ranked(medians):
    runs = pd.DataFrame(
        [
            (case, method, median + 0.01 * run)
            for case, row in enumerate(medians)
            for method, median in zip("abcd", row, strict=False)
            for run in range(6)
        ],
        columns=["case", "method", "objective"],
    )
    return rank_methods(runs, pd.concat([rank_tests(own) for _, own in runs.groupby("case")]))


def test_ranks_and_tests_by_hand():
    medians = [[1, 2, 3, 4]] * 6 + [[1, 1, 4, 3]] * 4
    ranking = ranked(medians)
    assert ranking.ranks.to_numpy().tolist() == [["a", 1.2], ["b", 1.8], ["c", 3.4], ["d", 3.6]]
    assert ranking.p_value == 1 / (SHUFFLES + 1)  # no shuffle comes near
    pairs = ranking.pairs.set_index(["first", "second"])
    assert pairs.loc[[("a", "b"), ("c", "d")], ["wins", "ties", "losses"]].to_numpy().tolist() == [
        [6, 4, 0],
        [6, 0, 4],
    ]
    assert pairs.better.tolist() == ["undecided", "a", "a", "b", "b", "undecided"]
    assert indistinct_groups(ranking) == [(0, 1), (2, 3)]


def test_two_methods_can_be_ranked_and_equal_ones_are_not():
    assert ranked([[1, 2]] * 9).p_value == 2 / 2**9
    assert ranked([[1, 1]] * 3).p_value == 1


def ranked_singly(medians):
    runs = pd.DataFrame(medians).rename_axis("case").reset_index()
    no_tests = pd.DataFrame(columns=["first", "second", "better"])
    return rank_methods(runs.melt("case", var_name="method", value_name="objective"), no_tests)


def test_four_wins_out_of_four_decide_nothing():
    ranking = ranked_singly([[1, 2]] * 4)
    assert (ranking.p_value, *ranking.pairs.p_nemenyi) == (0.125, 0.125)
    assert ranking.pairs.better.tolist() == ["undecided"]
    assert indistinct_groups(ranking) == [(0, 1)]


@pytest.mark.parametrize(
    ("methods", "cases", "false_alarms"), [(2, 4, 0), (2, 5, 0), (2, 6, 2 / 64), (3, 4, 54 / 1296)]
)
def test_methods_that_are_alike_differ_in_at_most_5_percent_of_all_outcomes(
    methods, cases, false_alarms
):
    outcomes = defaultdict(list)  # the tests see only the sums of the ranks
    for ranks in product(permutations(range(1, methods + 1)), repeat=cases):
        outcomes[tuple(sorted(np.sum(ranks, axis=0)))].append(ranks)
    chances = np.array([len(own) for own in outcomes.values()]) / factorial(methods) ** cases
    rankings = [ranked_singly(own[0]) for own in outcomes.values()]
    assert chances @ [own.p_value < 0.05 for own in rankings] == pytest.approx(false_alarms)
    is_apart = [own.pairs.p_nemenyi.min() < 0.05 for own in rankings]
    assert chances @ is_apart <= 0.05
    assert is_apart == [bool(indistinct_groups(own) != [(0, methods - 1)]) for own in rankings]


def test_with_many_cases_the_tests_agree_with_the_approximations():
    medians = np.random.default_rng(1).random((30, 4)) + np.array([1, 1.1, 1.1, 1.2])
    ranking = ranked_singly(medians)
    assert ranking.p_value == pytest.approx(friedmanchisquare(*medians.T).pvalue, abs=0.01)
    # Demšar's Table 5 gives q = 2.569 for four methods. Mean ranks move in steps of 1/30.
    assert ranking.critical_difference == pytest.approx(2.569 * np.sqrt(20 / 180), abs=1 / 30)


def test_a_few_outliers_among_many_tied_runs_decide_nothing():
    runs = pd.DataFrame({"method": ["a"] * 20 + ["b"] * 20, "objective": [1] * 36 + [2] * 4})
    assert rank_tests(runs).p_value[0] == pytest.approx(2 * comb(20, 4) / comb(40, 4), abs=0.01)


def test_the_effect_is_the_chance_of_beating_the_other():
    runs = pd.DataFrame({"method": [*"aabb"], "objective": [1, 3, 3, 4]})
    assert rank_tests(runs).effect.tolist() == [3.5 / 4]


def test_suites_expand_and_every_case_gets_its_own_label():
    cases = labelled_cases([*SUITES, "eld6"], weight=None)
    assert len(cases) == sum(map(len, SUITES.values())) + 1
    assert (cases["deed5"].weight, cases["system2"].weight) == (0.5, 0.75)
    assert cases["eld6 (2)"].has_same_data(cases["eld6"])
    assert labelled_cases("emission", weight=0)["deed5"].weight == 0


def test_an_early_stop_is_flagged_and_the_curves_count_evaluations(monkeypatch):
    def two_steps(search, rng):
        search.evaluate(np.tile([50.0, 50.0], (40, 1)))
        search.evaluate(np.tile([100.0, 0.0], (60, 1)))

    solved, run = [], SolveTask.run
    monkeypatch.setattr(SolveTask, "run", lambda task: solved.append(task.method) or run(task))
    cases = {
        name: make_case([{}, {"cost_linear": dear}], [100]) for name, dear in (("x", 30), ("y", 70))
    }
    with pytest.warns(
        InputNote, match="two_steps stopped early in 4 of 4 runs, after as few as 100"
    ):
        study = hd.compare(cases, ["pso", two_steps], runs=2, evaluations=200)
    assert solved.count("hybrid") == 2
    assert study.lower_bounds == pytest.approx({"x": 1000, "y": 1000}, rel=1e-4)
    assert study.runs.stopped_early.tolist() == [False, False, True, True] * 2
    assert "The budgets were not equal" in comparison_report(study).answer
    assert study.results[2].history.evaluations.tolist() == [40, 100, 100]
    counts, gaps = gaps_by_evaluations(study, ["x"])
    expected = np.select([counts < 40, counts < 100], [np.inf, 0.5], 0)
    assert gaps["two_steps"][0] == pytest.approx(expected, abs=1e-4)


def test_the_command_ranks_several_cases(hdeed, tmp_path):
    words = ["--methods=ima,pso", "--runs=2", "--evaluations=300", "--jobs=1", "--json"]
    ending = hdeed(
        "compare", "textbook3", "eld6", *words, "--repair=proportional", "--out", tmp_path
    )
    summary = json.loads(ending.stdout)
    assert (summary["repair"], summary["equal_budgets"]) == ("proportional", True)
    assert pd.read_csv(tmp_path / "runs.csv").case.tolist() == ["textbook3"] * 4 + ["eld6"] * 4
    ranks = pd.read_csv(tmp_path / "ranks.csv")
    assert (list(ranks), ranks.mean_rank.sum()) == (["method", "mean_rank"], 3)
    for figure in ("ranks", "targets", "evaluations-2"):
        assert (tmp_path / f"figures/{figure}.svg").exists()


def test_a_comparison_records_what_its_objectives_mean():
    units = [{"emission_linear": 2}, {"cost_linear": 30, "emission_linear": 1}]
    case = make_case(units, [100], weight=0.5, emission_scale=3)
    study = hd.compare({"x": case, "y": case.replace(weight=1)}, "pso", runs=1, evaluations=60)
    assert study.runs.weight.tolist() == [0.5, 1]
    contents = contents_of(study)
    summary = contents.summary
    assert (summary["weight"], summary["emission_scale"], summary["evaluations"]) == (None, 3, 60)
    assert summary["objectives"][0] == {"case": "x", "weight": 0.5, "emission_scale": 3}
    assert summary["versions"] == study.results[0].summary()["versions"]
    assert contents.report().facts["Weight, emission scale"] == "0.5, 3 on x; 1, 3 on y"
    swept = contents_of(hd.sweep(case, {"scale.load": [1]}, "pso", iterations=1))
    assert swept.summary["weight"] == 0.5
