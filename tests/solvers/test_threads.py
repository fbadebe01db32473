"""Threads change nothing but the time, and a solve compiles no more than it needs."""

import os
import subprocess
import sys
from threading import Barrier

import pytest

import hdeed_opt as hd
from hdeed_opt.solvers.run.threads import Threads


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ded10", {"gap": 1e-3}),
        ("ded30", {"gap": 1.5e-3}),
        ("deed5", {"gap": 1e-3}),
        ("system1", {"window": 12}),
    ],
)
def test_the_result_does_not_depend_on_the_threads(name, options):
    one, five = (hd.solve(name, threads=threads, **options) for threads in (1, 5))
    assert one.schedule.equals(five.schedule)
    assert one.lower_bound == five.lower_bound


def test_a_team_works_side_by_side_and_keeps_the_order():
    threads, meeting = Threads(3), Barrier(3, timeout=60)

    def multiples(number):
        meeting.wait()
        return threads.map(lambda factor: number * factor, [1, 2])

    assert threads.map(multiples, [1, 2, 3]) == [[1, 2], [2, 4], [3, 6]]


def test_an_error_in_any_thread_reaches_the_caller():
    meeting = Barrier(2, timeout=60)

    def divide(number):
        meeting.wait()
        return 1 / number

    for numbers in ([0, 1], [1, 0]):
        with pytest.raises(ZeroDivisionError):
            Threads(2).map(divide, numbers)


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_convex_cases_load_neither_numba_nor_scipy():
    code = """
import sys, hdeed_opt as hd
day = hd.load_case("system1").replace(weight=0)
for case, options in ("textbook3", {}), ("eed6-loss", {}), (day, {}), (day, {"window": 12}):
    for method in "hybrid", "exact":
        assert hd.solve(case, method, **options).gap < (1e-2 if options else 1e-5)
assert hd.solve(day, "ima", iterations=2).plan_saving > 0
print(*sys.modules)
"""
    assert not {"numba", "scipy"} & set(run_python(code).split())


def test_another_process_compiles_its_share_into_the_cache(tmp_path):
    code = """
from hdeed_opt.solvers.warm_up import KERNELS, warm_up
warm_up(["prices", "boxes"], 2)
print(*(len(KERNELS[name].last.stats.cache_hits) for name in ("prices", "boxes")))
"""
    assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["0", "1"]
