import hashlib
import json

import numpy as np
import pandas as pd
import pytest

import hdeed_opt as hd
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS
from hdeed_opt.reports.comparison_report import comparison_report
from hdeed_opt.studies.ranks import holm, rank_tests
from hdeed_opt.studies.solve_task import SolveTask

CASE = hd.load_case("eld3")
SETTINGS = {"methods": ["ima", "pso", "hybrid"], "runs": 3, "evaluations": 500}


def runs(**options):
    return hd.compare(CASE, **SETTINGS | options).runs.drop(columns="seconds")


@pytest.fixture(scope="module")
def alone():
    return runs()


def test_budgets_are_equal_and_never_exceeded():
    def greedy(search, rng):
        while True:
            search.evaluate(rng.uniform(search.lower, search.upper, (77, 3)))

    study = hd.compare(CASE, ["ima", "ma", "pso", "mfo", greedy], runs=1, evaluations=1001)
    assert study.runs.evaluations.tolist() == [1001] * 5
    assert study.runs.method.iloc[-1] == "greedy"
    assert study.lower_bound <= 8234.072
    assert study.runs.gap.tolist() == pytest.approx(1 - study.lower_bound / study.runs.objective)


def test_rank_tests_by_hand():
    """Five runs all below five others is 2 of the 252 ways to split ten ranks."""
    objectives = [*range(5), *range(10, 15), *range(10, 15)]
    tests = rank_tests(pd.DataFrame({"method": np.repeat([*"abc"], 5), "objective": objectives}))
    assert tests.p_holm.tolist() == pytest.approx([6 / 252, 6 / 252, 1])
    assert tests.better.tolist() == ["a", "a", "undecided"]
    assert holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])


def test_objectives_within_the_solvers_precision_are_ties():
    study = hd.compare("textbook3", "hybrid,exact", runs=3)
    assert study.tests[["p_value", "better"]].values.tolist() == [[1, "undecided"]]
    assert "hybrid and exact share the lowest" in comparison_report(study).answer


@pytest.mark.parametrize(("size", "splits"), [(3, 20), (4, 70)])
def test_small_tied_samples_are_tested_exactly(size, splits):
    """Of all ways to split the runs in two, two put every low one on one side."""
    objectives = np.repeat([8194.0, 8195.0], size) + 1e-9 * np.arange(2 * size)
    tests = rank_tests(pd.DataFrame({"method": np.repeat([*"ab"], size), "objective": objectives}))
    assert tests.p_value.tolist() == pytest.approx([2 / splits])


def test_two_jobs_give_the_same_runs(alone):
    assert runs(jobs=2).equals(alone)


def test_a_dask_cluster_gives_the_same_runs(alone):
    from distributed import LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with LocalCluster(dashboard_address=None, **options) as cluster:
        assert runs(scheduler=cluster.scheduler_address).equals(alone)


def test_a_stopped_study_resumes_and_never_mixes_settings(alone, tmp_path, monkeypatch):
    def stop_after_four(progress):
        if progress.fraction >= 4 / 9:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        runs(checkpoint=tmp_path, progress=stop_after_four)
    solved, run = [], SolveTask.run
    monkeypatch.setattr(SolveTask, "run", lambda task: solved.append(task) or run(task))
    assert runs(checkpoint=tmp_path).equals(alone)
    assert len(solved) == 5

    solved.clear()
    runs(checkpoint=tmp_path, evaluations=501)
    hd.compare(CASE.replace(series=CASE.series.assign(load=800)), checkpoint=tmp_path, **SETTINGS)
    assert len(solved) == 18


def test_a_saved_run_is_known_by_the_same_words_and_digests():
    """If this changes within a version, studies that were saved start again."""
    case = CASE.replace(loss_b=1e-5 * np.eye(3))
    parts = case.units.to_csv().encode(), case.series.to_csv().encode(), b"", b""
    digests = [hashlib.sha256(part).hexdigest() for part in (*parts, case.loss_b.tobytes())]
    options = {"seed": 1, "rules": "Rules(rows=(), own=())"}
    task = SolveTask(case, "ima", {"seed": 1, "constraints": NO_CONSTRAINTS})
    assert task.identity() == ["'ima'", options, case.settings.model_dump(), digests]


def test_the_command_writes_runs_and_a_summary(hdeed, tmp_path):
    words = ["--methods=ima,exact", "--runs=2", "--evaluations=300", "--jobs=1", "--json"]
    summary = json.loads(hdeed("compare", "textbook3", *words, "--out", tmp_path).stdout)
    table = pd.read_csv(tmp_path / "runs.csv")
    assert " ".join(table).startswith("method seed objective cost emission gap evaluations seconds")
    assert summary["methods"][1]["median"] == pytest.approx(8194.356, abs=1e-3)
