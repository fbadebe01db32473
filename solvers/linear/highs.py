"""The one gateway to HiGHS.

A model is compiled to matrices, which go straight to highspy. That is several times faster
than Pyomo's own HiGHS interface on models solved once, and gives access to the callbacks through
which Ctrl-C, progress and the live bound pass.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any, Literal

import highspy
import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.signals import deferring_ctrl_c
from hdeed_opt.core.tolerance import LINEAR_SOLVER
from hdeed_opt.models.indexing import Model
from hdeed_opt.solvers.linear.programme import Programme
from hdeed_opt.solvers.linear.reading import Known
from hdeed_opt.solvers.run.clock import UNLIMITED, Clock

# Told the dual bound so far; returns whether to stop.
Watcher = Callable[[float], bool]

COMPILING_SHARE = 0.4  # of the time that a model takes to build and compile
SECONDS_BETWEEN_TICKS = 0.05
OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    # The defaults would let a 100 MW variable leak 1e-4 MW past its binary.
    "primal_feasibility_tolerance": LINEAR_SOLVER,
    "mip_feasibility_tolerance": 10 * LINEAR_SOLVER,
    "mip_abs_gap": 1e-9,
    # By default, presolve drops coefficients below 1e-9, and with them feasible schedules.
    "small_matrix_value": 1e-12,
}
Status = highspy.HighsModelStatus
NO_OPTIMUM = Status.kInfeasible, Status.kUnboundedOrInfeasible


@dataclass(frozen=True)
class Outcome:
    """If `has_solution`, it has been loaded into the model. `bound` is the dual bound."""

    status: Literal["optimal", "infeasible", "unbounded", "stopped"]
    has_solution: bool = False
    bound: float = -np.inf
    duals: Mapping[Any, float] | None = field(default=None, repr=False)
    pivots: int = 0  # of a MILP's simplex method
    basis: Any = field(default=None, repr=False)  # of an LP's optimum


def solve_model(
    model: Model, clock: Clock = UNLIMITED, known: Known | None = None, **options: Any
) -> Outcome:
    """Compile a minimisation, and pass it to `solve_programme` with these options."""
    entries = model.nconstraints() + model.nvariables() if clock.is_limited else 0
    if not clock.can_build(COMPILING_SHARE * entries):
        return Outcome("stopped")
    programme = Programme.of(model, known)
    return solve_programme(programme, clock, **options) if programme else Outcome("infeasible")


def solve_programme(
    programme: Programme,
    clock: Clock = UNLIMITED,
    *,
    gap: float = 1e-7,
    nodes: int | None = None,
    cutoff: float | None = None,
    watcher: Watcher = lambda bound: False,
    presolve: Literal["on", "off", "confirmed"] = "confirmed",
    is_warm: bool = False,
    basis: Any = None,
) -> Outcome:
    """A MILP with nothing below `cutoff` may be called infeasible.

    If it `is_warm`, a MILP starts from the values of its integers, provided that all have one.
    An LP starts from the `basis` of a like one.

    Presolve can lose part of a thin feasible set, so a MILP that proves something runs without it.
    If it is `confirmed`, only a verdict of infeasible is checked without it.
    """
    if clock.is_up():
        return Outcome("stopped")
    options = OPTIONS | {"mip_rel_gap": gap, "mip_max_nodes": nodes}
    options |= {"objective_bound": cutoff} if programme.is_integer.any() else {}
    options |= {"presolve": "off"} if presolve == "off" else {}
    highs = _run(programme, options, clock, watcher, is_warm, basis)
    if presolve == "confirmed" and highs.getModelStatus() in NO_OPTIMUM:
        highs = _run(programme, options | {"presolve": "off"}, clock, watcher, is_warm, basis)
    return _read_outcome(highs, programme)


class RepeatedLp:
    """An LP whose costs keep changing. Each solve starts from where the last one ended."""

    def __init__(self, programme: Programme) -> None:
        self._highs = highspy.Highs()
        for name, value in (OPTIONS | {"dual_feasibility_tolerance": LINEAR_SOLVER}).items():
            self._highs.setOptionValue(name, value)
        _pass_model(self._highs, programme)

    def solve(self, columns: Indices, costs: Array, clock: Clock) -> tuple[float, Array] | None:
        """The optimum and its solution, once these columns have these costs."""
        highs = self._highs
        highs.changeColsCost(len(columns), columns.astype(np.int32), costs)
        highs.setOptionValue("time_limit", highs.getRunTime() + max(clock.left(), 1e-3))
        highs.run()
        if highs.getModelStatus() != Status.kOptimal:
            return None
        return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)


def _run(
    programme: Programme,
    options: Mapping[str, Any],
    clock: Clock,
    watcher: Watcher,
    is_warm: bool,
    basis: Any,
) -> Any:
    highs = highspy.Highs()
    for name, value in {**options, "time_limit": max(clock.left(), 1e-3)}.items():
        if value is not None:
            highs.setOptionValue(name, value)
    _pass_model(highs, programme)
    if is_warm:
        _pass_start(highs, programme)
    if basis is not None:
        highs.setBasis(basis)
    next_tick = 0.0

    def is_up() -> bool:
        nonlocal next_tick
        if presses or perf_counter() < next_tick:
            return bool(presses)
        next_tick = perf_counter() + SECONDS_BETWEEN_TICKS
        return clock.is_up()

    with deferring_ctrl_c() as presses:  # HiGHS swallows an exception raised in a callback
        highs.cbMipInterrupt += lambda event: event.interrupt(
            watcher(event.data_out.mip_dual_bound) or is_up()
        )
        highs.cbSimplexInterrupt += lambda event: event.interrupt(is_up())
        highs.run()
    return highs


def _pass_model(highs: Any, programme: Programme) -> None:
    (rows, columns, values), count = programme.matrix, len(programme.costs)
    order = np.argsort(columns, kind="stable")
    starts = np.searchsorted(columns[order], np.arange(count + 1))
    highs.passModel(
        count, len(programme.constraints), len(values), highspy.MatrixFormat.kColwise,
        highspy.ObjSense.kMinimize, programme.offset, programme.costs, *programme.bounds,
        *programme.limits, starts, rows[order], values[order], programme.is_integer,
    )  # fmt: skip


def _pass_start(highs: Any, programme: Programme) -> None:
    """HiGHS would complete a partial start by a MILP, and report that MILP's bounds as ours."""
    integers = np.flatnonzero(programme.is_integer).astype(np.int32)
    values = np.array([programme.variables[column].value for column in integers], float)
    if len(values) and not np.isnan(values).any():
        highs.setSolution(len(integers), integers, values.round())


def _read_outcome(highs: Any, programme: Programme) -> Outcome:
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == Status.kInfeasible:
        return Outcome("infeasible")
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        return Outcome("unbounded")
    is_optimal = status == Status.kOptimal
    has_solution = is_optimal or info.primal_solution_status == highspy.kSolutionStatusFeasible
    if has_solution:
        for column, value in zip(programme.variables, solution.col_value, strict=False):
            column.set_value(value, skip_validation=True)
    if programme.is_integer.any():
        bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -np.inf
        pivots = max(info.simplex_iteration_count, 0)
        return Outcome("optimal" if is_optimal else "stopped", has_solution, bound, pivots=pivots)
    if not is_optimal:
        return Outcome("stopped", has_solution)
    duals: dict[Any, float] = {}
    for constraint, dual in zip(programme.constraints, solution.row_dual, strict=True):
        duals[constraint] = duals.get(constraint, 0.0) + dual
    return Outcome("optimal", True, info.objective_function_value, duals, basis=highs.getBasis())
