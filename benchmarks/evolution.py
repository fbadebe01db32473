"""pymoo's GA and DE with their default operators, a population of 100, and our repair."""

from time import perf_counter
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

import hdeed_opt as hd
from benchmarks.trace import Trace
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.solvers.feasibility.repair import repair


class _Dispatch(Problem):
    def __init__(self, case: hd.Case) -> None:
        self.thermal, self.trace = DispatchProblem(case), Trace()
        self._started, self._best = perf_counter(), np.inf
        low, high = (
            np.tile(limit, case.period_count) for limit in (case.fleet.p_min, case.fleet.p_max)
        )
        super().__init__(n_var=len(low), n_obj=1, n_ieq_constr=1, xl=low, xu=high)

    def _evaluate(self, points: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
        power = points.reshape(-1, *self.thermal.shape)
        out["F"], out["G"] = self.thermal.objective(power), self.thermal.violation(power)
        costs = np.where(out["G"] == 0, out["F"], np.inf)
        if costs.min() < self._best:
            self._best = costs.min()
            self.trace.schedules.append(
                (perf_counter() - self._started, power[costs.argmin()].copy())
            )


class _OurRepair(Repair):
    def _do(self, problem: _Dispatch, points: Array, **_: Any) -> Array:
        power = repair(problem.thermal, points.reshape(-1, *problem.thermal.shape))
        return power.reshape(points.shape)


def solve(algorithm: str, case: hd.Case, seed: int, seconds: float) -> Trace:
    problem = _Dispatch(case)
    optimiser = {"ga": GA, "de": DE}[algorithm](pop_size=100, repair=_OurRepair())
    minimize(problem, optimiser, TimeBasedTermination(seconds), seed=seed)
    return problem.trace
