"""The one gateway to HiGHS, and to any other Pyomo solver by name."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.models.indexing import Model

# Told the dual bound so far; returns whether to stop.
Watcher = Callable[[float], bool]
Status = Literal["optimal", "infeasible", "stopped"]

# The first solve in a process fixes the thread count, and one thread keeps runs repeatable.
# The default tolerances would let a 100 MW variable leak 1e-4 MW past its binary.
OPTIONS = {"threads": 1, "primal_feasibility_tolerance": 1e-9, "mip_feasibility_tolerance": 1e-8}


@dataclass(frozen=True)
class Outcome:
    """If `has_solution`, it has been loaded into the model."""

    status: Status
    has_solution: bool
    bound: float = -np.inf
    duals: Mapping[Any, float] | None = field(default=None, repr=False)


class _WatchedHighs(Highs):
    """Pyomo offers no callbacks, and without one neither Ctrl-C nor the bound gets through."""

    watcher: Watcher | None = None

    def has_duals(self) -> bool:
        return bool(self._sol.dual_valid)

    def _solve(self) -> Any:
        if watcher := self.watcher:
            highs = self._solver_model
            highs.cbMipInterrupt += lambda event: event.interrupt(
                watcher(event.data_out.mip_dual_bound)
            )
        return super()._solve()


def solve_model(
    model: Model,
    *,
    gap: float = 1e-7,
    time_limit: float = np.inf,
    nodes: int | None = None,
    cutoff: float | None = None,
    watcher: Watcher | None = None,
    solver: str = "highs",
) -> Outcome:
    """Solve a minimisation. A MILP with nothing below `cutoff` may be called infeasible."""
    if solver != "highs":
        return _solve_elsewhere(model, solver, time_limit)
    # A fresh solver each time, because a reused one counts earlier solves against the limit.
    highs = _WatchedHighs()
    highs.watcher = watcher
    limits = {"mip_max_nodes": nodes, "objective_bound": cutoff}
    results = highs.solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        rel_gap=gap,
        time_limit=None if np.isinf(time_limit) else max(time_limit, 1e-3),
        solver_options=OPTIONS
        | {name: limit for name, limit in limits.items() if limit is not None},
    )
    if results.termination_condition in (
        TerminationCondition.provenInfeasible,
        TerminationCondition.infeasibleOrUnbounded,
    ):
        return Outcome("infeasible", False)
    has_solution = results.solution_status != SolutionStatus.noSolution
    if has_solution:
        results.solution_loader.load_vars()
    return Outcome(
        "optimal" if results.solution_status == SolutionStatus.optimal else "stopped",
        has_solution,
        -np.inf if results.objective_bound is None else results.objective_bound,
        results.solution_loader.get_duals() if highs.has_duals() else None,
    )


def require_solver(name: str) -> None:
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        if name == "highs" or pyo.SolverFactory(name).available(exception_flag=False):
            return
    cause = f"Pyomo cannot find {name!r}; install it and put it on PATH, or use 'highs'"
    raise InputError(Problem("solver", cause))


def _solve_elsewhere(model: Model, name: str, time_limit: float) -> Outcome:
    """Through Pyomo's generic interface, which has a time limit but no gap or callback."""
    limit = {} if np.isinf(time_limit) else {"timelimit": max(int(time_limit), 1)}
    results = pyo.SolverFactory(name).solve(model, load_solutions=False, **limit)
    condition = results.solver.termination_condition
    if condition in (
        pyo.TerminationCondition.infeasible,
        pyo.TerminationCondition.infeasibleOrUnbounded,
    ):
        return Outcome("infeasible", False)
    has_solution = len(results.solution) > 0
    if has_solution:
        with LoggingIntercept(module="pyomo", level=logging.WARNING):
            model.solutions.load_from(results)
    bound = results.problem.lower_bound
    return Outcome(
        "optimal" if condition == pyo.TerminationCondition.optimal else "stopped",
        has_solution,
        bound if isinstance(bound, float) else -np.inf,
    )
