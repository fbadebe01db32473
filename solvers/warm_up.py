"""Compile the Numba kernels, or load them from their cache, before a run's clock starts.

The compiler uses one core. So with more, other processes compile some of the kernels into the
cache, and this one loads them from there.
"""

import gc
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.solvers.bounds import knapsack_kernel, link_kernel, path_kernel, switching_kernel
from hdeed_opt.solvers.bounds.boxes import Boxes
from hdeed_opt.solvers.bounds.period_bound import PeriodBound
from hdeed_opt.solvers.bounds.price_bound import PriceBound
from hdeed_opt.solvers.fleet import response_kernel
from hdeed_opt.solvers.jit import awaits_caching
from hdeed_opt.solvers.refinement import kick_kernel, switch_kernel
from hdeed_opt.solvers.refinement.refiner import Refiner
from hdeed_opt.solvers.refinement.switcher import Switcher
from hdeed_opt.solvers.run.clock import UNLIMITED
from hdeed_opt.solvers.run.threads import ONE_THREAD

POWER = np.ones((2, 2))


class Kernels(NamedTuple):
    last: Any  # to be compiled
    seconds: float  # that they take to compile, roughly
    call: Callable[[], object]


def _problem(can_switch: bool = False) -> DispatchProblem:
    unit = {"p_min": 0, "p_max": 2, "cost_quadratic": 1, "cost_linear": 1, "cost_constant": 0}
    units = pd.DataFrame({"name": ["a", "b"], "committable": can_switch} | unit)
    return DispatchProblem(Case(units, [2, 2]).with_commitment(POWER > 0))


def _prices(can_switch: bool = False) -> PriceBound:
    next((prices := PriceBound(_problem(can_switch), POWER)).improve())
    return prices


def _refine() -> None:
    refiner = Refiner(_problem(), POWER, np.random.default_rng(0))
    next(refiner.settle(1.0))
    next(refiner.anneal(1))


def _switch() -> None:
    problem = _problem(can_switch=True)
    next(Switcher(problem, POWER, problem.curves, np.random.default_rng(0)).anneal(1))


def _commit() -> None:
    from hdeed_opt.solvers.fleet.committer import Committer

    next(Committer(_problem(can_switch=True).case, ONE_THREAD).price(UNLIMITED))


KERNELS = {
    "fleet": Kernels(response_kernel.respond, 6.0, _commit),
    "prices": Kernels(path_kernel.cheapest_paths, 2.0, _prices),
    "commitments": Kernels(switching_kernel.cheapest_commitments, 2.5, lambda: _prices(True)),
    "periods": Kernels(
        knapsack_kernel.complete, 2.0, lambda: next(PeriodBound(_prices()).advance(1e9))
    ),
    "boxes": Kernels(
        link_kernel.weigh_links, 5.5, lambda: Boxes(_problem(), POWER, 0.0, ONE_THREAD).step(1e9)
    ),
    "refinement": Kernels(kick_kernel.kick_repeatedly, 7.0, _refine),
    "switching": Kernels(switch_kernel.anneal_commitment, 9.0, _switch),
}


def warm_up(names: list[str], threads: int, meanwhile: Callable[[], object] = lambda: None) -> None:
    """Call each of these groups of kernels once. `meanwhile` is other work for this process."""
    names = [name for name in names if not KERNELS[name].last.signatures]
    uncached = [name for name in names if awaits_caching(KERNELS[name].last)]
    ours, *others = _shared_out(uncached, threads)
    with ExitStack() as stack:
        for share in filter(None, others):
            with suppress(OSError):  # they are then compiled here
                stack.enter_context(_compiling_elsewhere(share))
        meanwhile()
        for name in ours:
            KERNELS[name].call()
    for name in names:
        KERNELS[name].call()


def _shared_out(names: list[str], threads: int) -> list[list[str]]:
    """The longest goes first, each to the process that will be free soonest."""
    can_start_more = bool(sys.executable) and not getattr(sys, "frozen", False)
    shares: list[list[str]] = [[] for _ in range(min(threads, len(names)) if can_start_more else 1)]
    for name in sorted(names, key=lambda name: -KERNELS[name].seconds):
        # A tie goes to the last, so that this process gets the shortest share.
        min(shares[::-1], key=lambda share: sum(KERNELS[taken].seconds for taken in share)).append(
            name
        )
    return shares or [[]]


@contextmanager
def _compiling_elsewhere(names: list[str]) -> Iterator[None]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    silence = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    command = [sys.executable, "-P", "-m", __name__, *names]
    with subprocess.Popen(command, env=environment, **silence) as process:  # type: ignore[call-overload]
        try:
            yield
            process.wait()
        finally:
            process.kill()


if __name__ == "__main__":
    gc.disable()
    warm_up(sys.argv[1:], 1)
    os._exit(0)  # the caller is waiting, and there is nothing to tidy
