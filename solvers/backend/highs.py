"""The one gateway to HiGHS.

A model is compiled to matrices, which go straight to highspy. That is several times faster
than Pyomo's own HiGHS interface on models solved once, and gives access to the callbacks through
which Ctrl-C, progress and the live bound pass.
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from time import perf_counter
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.errors import SolverError
from hdeed_opt.core.signals import deferring_ctrl_c
from hdeed_opt.core.tolerance import LINEAR_SOLVER
from hdeed_opt.models.indexing import Model
from hdeed_opt.solvers.backend.matrix import Known, Programme
from hdeed_opt.solvers.backend.scaling import Scale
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
# If HiGHS cannot meet its own tolerances, it tries again. Looser ones only lower a bound, and every
# schedule is checked anyway.
RETRIES: list[dict[str, Any]] = [
    {"primal_feasibility_tolerance": 1e-8, "mip_feasibility_tolerance": 1e-7},
    {"primal_feasibility_tolerance": 1e-7, "mip_feasibility_tolerance": 1e-6, "presolve": "off"},
    {"primal_feasibility_tolerance": 1e-7, "simplex_strategy": 4},  # the primal simplex method
]
Status = Literal["optimal", "infeasible", "unbounded", "stopped"]
# Any other status is a failure.
STATUSES: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    **dict.fromkeys(["kUnbounded", "kUnboundedOrInfeasible"], "unbounded"),
    **dict.fromkeys(["kTimeLimit", "kInterrupt", "kSolutionLimit", "kIterationLimit"], "stopped"),
}

if hasattr(os, "register_at_fork"):  # a forked child lacks HiGHS's threads, and would wait for them
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


class Vertex(NamedTuple):
    """An LP's optimum: the value and the reduced cost of each column, and the dual of each row."""

    programme: Programme
    values: Array
    reduced_costs: Array
    duals: Array
    basic: Indices  # the columns in the basis, and -1 - row for each row; empty after presolve


@dataclass(frozen=True)
class Outcome:
    """If `has_solution`, it has been loaded into the model. `bound` is the dual bound."""

    status: Status
    has_solution: bool = False
    bound: float = -np.inf
    vertex: Vertex | None = field(default=None, repr=False)
    values: Array | None = field(default=None, repr=False)  # of the columns, if it `has_solution`
    pivots: int = 0  # of a MILP's simplex method

    @cached_property
    def duals(self) -> Mapping[Any, float] | None:
        """By Pyomo constraint, if an LP was solved to its optimum."""
        if (vertex := self.vertex) is None:
            return None
        duals: dict[Any, float] = {}
        for row, dual in zip(vertex.programme.constraints, vertex.duals.tolist(), strict=True):
            duals[row] = duals.get(row, 0.0) + dual
        return duals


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
    watcher: Watcher = lambda bound: False,
    presolve: Literal["on", "off", "confirmed"] = "confirmed",
    is_warm: bool = False,
    start: Array | None = None,
    basic: Indices | None = None,
    options: Mapping[str, Any] | None = None,
) -> Outcome:
    """If it `is_warm`, a MILP starts from the values of its integers, provided that all have one.
    Or it gets a whole solution as its `start`. An LP starts from a guess at what is `basic`.

    Presolve can lose part of a thin feasible set, so a MILP that proves something runs without it.
    If it is `confirmed`, only a verdict of infeasible is checked without it.

    Raises:
        SolverError: HiGHS neither solved the programme nor was stopped.
    """
    if clock.is_up():
        return Outcome("stopped")
    scale = Scale.of(programme)
    settings = {"mip_rel_gap": gap, "mip_max_nodes": nodes, **(options or {})}
    settings |= {"presolve": "off"} if presolve == "off" else {}

    def run(changes: dict[str, Any]) -> Any:
        highs = load(scale.apply(programme), settings | changes)
        if is_warm:
            _pass_start(highs, programme)
        if start is not None:
            highs.setSolution(
                len(start), np.arange(len(start), dtype=np.int32), start / scale.columns
            )
        if basic is not None and not changes:
            _pass_basis(highs, programme, basic)
        _run(highs, clock, lambda bound: watcher(_finite(scale.objective * bound)))
        return highs

    for retry in ({}, *RETRIES):
        highs = run(retry)
        if presolve == "confirmed" and _status(highs) in ("infeasible", "unbounded"):
            highs = run(retry | {"presolve": "off"})
        if status := _status(highs):
            return _read_outcome(highs, status, programme, scale)
    raise SolverError(f"HiGHS failed: {highs.modelStatusToString(highs.getModelStatus()).lower()}")


class RepeatedLp:
    """An LP whose costs or bounds keep changing. Each solve starts where the last one ended."""

    def __init__(
        self, programme: Programme, columns: Indices, options: Mapping[str, Any] | None = None
    ) -> None:
        self._chosen, self._costs, self._offset = columns, programme.costs.copy(), programme.offset
        self._scale = Scale.of(programme)
        options = options or {"dual_feasibility_tolerance": LINEAR_SOLVER}
        self._highs = load(self._scale.apply(replace(programme, offset=0.0)), options)
        self._columns = np.arange(len(self._costs), dtype=np.int32)

    def solve(self, costs: Array, clock: Clock) -> tuple[float, Array] | None:
        """The optimum and the values of the chosen columns, once they have these costs."""
        self._costs[self._chosen] = costs
        highs, scale = self._highs, self._scale.for_costs(self._costs)
        scaled = self._costs * scale.columns / scale.objective
        highs.changeColsCost(len(scaled), self._columns, scaled)
        if not solve_again(highs, clock):
            return None
        values = scale.columns * highs.getSolution().col_value
        return scale.objective * highs.getObjectiveValue() + self._offset, values[self._chosen]

    def solve_within(self, bounds: Array, clock: Clock) -> Array | None:
        """The values of the chosen columns, once they have these bounds."""
        chosen, sizes = self._columns[self._chosen], self._scale.columns[self._chosen]
        self._highs.changeColsBounds(len(chosen), chosen, *bounds / sizes)
        if clock.is_up() or not solve_again(self._highs, clock):
            return None
        return sizes * np.array(self._highs.getSolution().col_value)[chosen]


def load(programme: Programme, options: Mapping[str, Any]) -> Any:
    """An instance of HiGHS that holds the programme as it is."""
    highs = highspy.Highs()
    for name, value in {**OPTIONS, **options}.items():
        if value is not None:
            highs.setOptionValue(name, value)
    (rows, columns, values), count = programme.matrix, len(programme.costs)
    order = np.argsort(columns, kind="stable")
    starts = np.searchsorted(columns[order], np.arange(count + 1))
    highs.passModel(
        count, programme.limits.shape[1], len(values), highspy.MatrixFormat.kColwise,
        highspy.ObjSense.kMinimize, programme.offset, programme.costs, *programme.bounds,
        *programme.limits, starts, rows[order], values[order], programme.is_integer,
    )  # fmt: skip
    return highs


def solve_again(highs: Any, clock: Clock) -> bool:
    """Solve a loaded LP from its last basis. Returns whether that reached the optimum."""
    highs.setOptionValue("time_limit", highs.getRunTime() + max(clock.left(), 1e-3))
    highs.run()
    return _status(highs) == "optimal"


def _run(highs: Any, clock: Clock, watcher: Watcher) -> None:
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
        solve_again(highs, clock)


def _pass_start(highs: Any, programme: Programme) -> None:
    """HiGHS would complete a partial start by a MILP, and report that MILP's bounds as ours."""
    integers = np.flatnonzero(programme.is_integer).astype(np.int32)
    values = np.array([programme.variables[column].value for column in integers], float)
    if len(values) and not np.isnan(values).any():
        highs.setSolution(len(integers), integers, values.round())


def _pass_basis(highs: Any, programme: Programme, basic: Indices) -> None:
    kinds, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
    columns, rows = (
        [kinds.kNonbasic] * sides.shape[1] for sides in (programme.bounds, programme.limits)
    )
    for place in basic.tolist():
        (columns if place >= 0 else rows)[max(place, -1 - place)] = kinds.kBasic
    basis.col_status, basis.row_status, basis.alien = columns, rows, True  # HiGHS then mends it
    highs.setBasis(basis)


def _status(highs: Any) -> Status | None:
    return STATUSES.get(highs.getModelStatus().name)


def _finite(bound: float) -> float:
    """A MILP that has just run out of nodes reports an infinite bound, which proves nothing."""
    return bound if np.isfinite(bound) else -np.inf


def _read_outcome(highs: Any, status: Status, programme: Programme, scale: Scale) -> Outcome:
    if status in ("infeasible", "unbounded"):
        return Outcome(status)
    info, solution = highs.getInfo(), highs.getSolution()
    is_feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    found = None
    if has_solution := status == "optimal" or is_feasible:
        found = values = scale.columns * solution.col_value
        for column, value in zip(programme.variables, values.tolist(), strict=False):
            column.set_value(value, skip_validation=True)
    if programme.is_integer.any():
        bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -np.inf
        pivots = max(info.simplex_iteration_count, 0)
        return Outcome(status, has_solution, _finite(scale.objective * bound), None, found, pivots)
    if status == "stopped":
        return Outcome(status, has_solution, values=found)
    reduced_costs = scale.objective / scale.columns * solution.col_dual
    is_factored = highs.getOptionValue("presolve")[1] == "off"
    basic = highs.getBasicVariables()[1] if is_factored else np.zeros(0, np.int64)
    duals = scale.objective / scale.rows * solution.row_dual
    vertex = Vertex(programme, values, reduced_costs, duals, basic)
    return Outcome(status, True, scale.objective * info.objective_function_value, vertex, values)
