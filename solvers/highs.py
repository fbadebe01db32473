"""The one gateway to HiGHS, and to any other Pyomo solver by name.

Pyomo compiles the model to matrices, which go straight to highspy. That is several times faster
than Pyomo's own HiGHS interface on models solved once, and gives access to the callbacks through
which Ctrl-C and the live bound pass.
"""

import logging
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, Literal

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.models.indexing import Model

# Told the dual bound so far; returns whether to stop.
Watcher = Callable[[float], bool]

OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    # The defaults would let a 100 MW variable leak 1e-4 MW past its binary.
    "primal_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "mip_abs_gap": 1e-9,
}
INFEASIBLE = highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible


@dataclass(frozen=True)
class Outcome:
    """If `has_solution`, it has been loaded into the model. `bound` is the dual bound."""

    status: Literal["optimal", "infeasible", "stopped"]
    has_solution: bool
    bound: float = -np.inf
    duals: Mapping[Any, float] | None = field(default=None, repr=False)


def solve_model(
    model: Model,
    *,
    gap: float = 1e-7,
    time_limit: float = np.inf,
    nodes: int | None = None,
    cutoff: float | None = None,
    watcher: Watcher = lambda bound: False,
    solver: str = "highs",
) -> Outcome:
    """Solve a minimisation. A MILP with nothing below `cutoff` may be called infeasible."""
    if solver != "highs":
        return _solve_elsewhere(model, solver, time_limit)
    started = perf_counter()
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
    except InfeasibleConstraintException:
        return Outcome("infeasible", False)
    except ValueError as error:
        raise InputError(Problem("model", f"HiGHS takes linear models only. {error}")) from error
    is_integer = np.array([column.is_integer() for column in form.columns], np.int32)

    highs = highspy.Highs()
    time_left = max(time_limit - (perf_counter() - started), 1e-3)
    options = OPTIONS | {"mip_rel_gap": gap, "time_limit": time_left, "mip_max_nodes": nodes}
    if is_integer.any():
        options["objective_bound"] = cutoff
    for name, value in options.items():
        if value is not None:
            highs.setOptionValue(name, value)
    _pass_model(highs, form, is_integer)
    with _deferring_ctrl_c() as presses:
        highs.cbMipInterrupt += lambda event: event.interrupt(
            watcher(event.data_out.mip_dual_bound) or bool(presses)
        )
        highs.cbSimplexInterrupt += lambda event: event.interrupt(bool(presses))
        highs.run()
    return _read_outcome(highs, form, bool(is_integer.any()))


@contextmanager
def _deferring_ctrl_c() -> Iterator[list[int]]:
    """HiGHS swallows an exception raised in a callback. Note Ctrl-C, and press it again after."""
    presses: list[int] = []
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield presses
        return
    signal.signal(signal.SIGINT, lambda number, _: presses.append(number))
    try:
        yield presses
    finally:
        signal.signal(signal.SIGINT, handler)
    if presses:
        signal.raise_signal(signal.SIGINT)


def _pass_model(highs: Any, form: Any, is_integer: Any) -> None:
    matrix, limits = form.A.tocsc(), np.array(form.rhs, dtype=float)
    sides = np.array([row.bound_type for row in form.rows])
    costs = form.c.toarray()[0]
    if not all(np.isfinite(part).all() for part in (costs, matrix.data, limits)):
        # HiGHS would call a model with a NaN cost optimal.
        raise InputError(Problem("model", "has a coefficient that is not a finite number"))
    lower, upper = np.array([column.bounds for column in form.columns], dtype=float).T
    highs.passModel(
        len(form.columns), len(form.rows), matrix.nnz,
        highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, float(form.c_offset[0]), costs,
        np.fmax(lower, -np.inf), np.fmin(upper, np.inf),
        np.where(sides <= 0, limits, -np.inf), np.where(sides >= 0, limits, np.inf),
        matrix.indptr, matrix.indices, matrix.data, is_integer,
    )  # fmt: skip


def _read_outcome(highs: Any, form: Any, has_integers: bool) -> Outcome:
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status in INFEASIBLE:
        return Outcome("infeasible", False)
    is_optimal = status == highspy.HighsModelStatus.kOptimal
    has_solution = is_optimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
    if has_solution:
        for column, value in zip(form.columns, solution.col_value, strict=True):
            column.set_value(value, skip_validation=True)
    if has_integers:
        bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -np.inf
        return Outcome("optimal" if is_optimal else "stopped", has_solution, bound)
    if not is_optimal:
        return Outcome("stopped", has_solution)
    duals = dict(zip((row.constraint for row in form.rows), solution.row_dual, strict=True))
    return Outcome("optimal", True, info.objective_function_value, duals)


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
