import os
import time
from concurrent.futures import CancelledError

import pytest
from distributed import LocalCluster

import hdeed_opt as hd
from hdeed_opt.studies import workers

SETTINGS = {"runs": 2, "evaluations": 100}


def cluster_of(count):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    return LocalCluster(n_workers=count, processes=False, protocol="tcp", **options)


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 2.0)


def test_a_killed_process_keeps_the_finished_runs(tmp_path):
    done = hd.compare("eld3", ["exact"], checkpoint=tmp_path, **SETTINGS)
    methods = {"exact": "exact", "killed": lambda search, rng: os._exit(9)}
    with pytest.raises(hd.SolverError, match=r"killed.*2 of 4 runs had finished") as caught:
        hd.compare("eld3", methods, jobs=2, checkpoint=tmp_path, **SETTINGS)
    assert caught.value.stop_reason == "worker_lost"
    assert caught.value.result.objective == done.runs.objective.min()


def test_a_cluster_with_no_workers_exits_4(hdeed):
    with cluster_of(0) as cluster:
        ended = hdeed("compare", "eld3", "--runs=1", "--scheduler", cluster.scheduler_address)
    assert ended.exit_code == 4
    assert "had no worker" in ended.stderr


@pytest.mark.parametrize(("loss", "message"), [("worker", "no worker"), ("scheduler", "was lost")])
def test_a_lone_worker_does_the_work_and_its_loss_ends_the_wait(loss, message):
    def slow(search, rng):
        time.sleep(0.3)
        search.evaluate(search.upper)

    def lose_after_one(progress):
        if progress.fraction and progress.stage.startswith("runs") and not lost:
            lost.append(cluster.workers[0].state.executed_count)
            if loss == "worker":
                cluster.scale(0)
            else:
                cluster.close()

    lost = []
    with cluster_of(1) as cluster, pytest.raises(hd.SolverError, match=message) as caught:
        hd.compare(
            "eld3", slow, runs=30, scheduler=cluster.scheduler_address, progress=lose_after_one
        )
    assert lost[0] >= 1
    assert caught.value.result.feasible


def test_a_runs_own_error_is_not_taken_for_the_clusters():
    with cluster_of(1) as cluster:
        for kind in (FileNotFoundError, TimeoutError, CancelledError):

            def fail(kind=kind):
                raise kind("my simulator")

            with pytest.raises(kind, match="my simulator") as caught:
                list(workers.run_on_cluster({0: fail}, cluster.scheduler_address))
            assert caught.traceback[-1].name == "fail"
