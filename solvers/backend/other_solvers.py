"""Send a MILP to any other Pyomo solver, by name."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from hdeed_opt.core.errors import InputError, Problem, SolverError, note
from hdeed_opt.models.indexing import Model
from hdeed_opt.solvers.backend.highs import Outcome
from hdeed_opt.solvers.backend.matrix import Programme
from hdeed_opt.solvers.run.clock import Clock

# Each solver's own names for a time limit and a relative gap, under a part of its Pyomo name.
OPTION_NAMES = {
    "glpk": ("tmlim", "mipgap"),
    "cbc": ("sec", "ratioGap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "cplex": ("timelimit", "mip_tolerances_mipgap"),
    "highs": ("time_limit", "mip_rel_gap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("timelimit", "miprelstop"),
}
UNKNOWN_GAP = 1e-2  # taken to cover the default of a solver that is not listed
PRINTED_PRECISION = 1e-7  # solvers that answer through a file keep about eight digits


def require_solver(name: str) -> None:
    with _quietly():
        try:
            is_available = pyo.SolverFactory(name).available(exception_flag=False)
        except Exception:  # each interface has its own way to say so
            is_available = False
    if not is_available:
        cause = f"Pyomo cannot find {name!r}; install it and put it on PATH, or use 'highs'"
        raise InputError(Problem("solver", cause))
    if _option_names(name) is None:
        cause = f"the options of {name} are not known, so it stops at its own default gap"
        note(Problem("solver", cause))


def solve_elsewhere(model: Model, name: str, clock: Clock, gap: float) -> Outcome:
    if clock.is_up():
        return Outcome("stopped")
    if Programme.of(model) is None:
        return Outcome("infeasible")
    try:
        with _quietly():
            return _solve(model, name, clock, gap)
    except Exception as error:  # a licence, a size limit or a crash: each has its own class
        if clock.is_up():  # Ctrl-C reaches a solver's own process too
            return Outcome("stopped")
        first_line = next(iter(str(error).strip().splitlines()), type(error).__name__)
        raise SolverError(f"{name} failed: {first_line}") from error


def _solve(model: Model, name: str, clock: Clock, gap: float) -> Outcome:
    solver = pyo.SolverFactory(name)
    keywords: dict[str, Any]
    # Some take whole seconds only.
    seconds = max(int(clock.left()), 1) if clock.is_limited else None
    if (names := _option_names(name)) is None:
        gap, keywords = UNKNOWN_GAP, {"timelimit": seconds}
    else:
        values = zip(names, (seconds, gap), strict=True)
        keywords = {"options": {option: value for option, value in values if value is not None}}
    if name.endswith("_persistent"):
        solver.set_instance(model)
    results = solver.solve(model, load_solutions=False, **keywords)

    ending, endings = results.solver.termination_condition, pyo.TerminationCondition
    if ending in (endings.infeasible, endings.infeasibleOrUnbounded):
        return Outcome("infeasible")
    if ending in (endings.error, endings.solverFailure, endings.licensingProblems):
        raise RuntimeError(f"it ended with the status {ending}")
    # Without an integer solution, CBC hands back the relaxation's.
    if not len(results.solution) or ending == endings.intermediateNonInteger:
        return Outcome("stopped")
    model.solutions.load_from(results)
    is_solved = ending == endings.optimal or _glpk_reached_gap(solver)
    bound = _trusted_bound(model, results.problem.lower_bound, gap if is_solved else None)
    return Outcome("optimal" if is_solved else "stopped", True, bound)


def _trusted_bound(model: Model, reported: Any, gap: float | None) -> float:
    """Some interfaces report the solution's value as its bound, although they stopped at a gap."""
    value = pyo.value(model.objective, exception=False)
    if value is None:
        return -np.inf
    scale = max(abs(value), 1.0)
    is_real = isinstance(reported, Real) and float(reported) < value - PRINTED_PRECISION * scale
    bounds = [float(reported)] if is_real else []
    bounds += [] if gap is None else [value - gap * scale]
    return max(bounds, default=-np.inf) - PRINTED_PRECISION * scale


def _glpk_reached_gap(solver: Any) -> bool:
    """Pyomo calls that ending merely feasible."""
    return bool(re.search("MIP GAP TOLERANCE REACHED", getattr(solver, "_log", None) or ""))


def _option_names(name: str) -> tuple[str, str] | None:
    return next((names for part, names in OPTION_NAMES.items() if part in name), None)


@contextmanager
def _quietly() -> Iterator[None]:
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        yield
