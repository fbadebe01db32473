"""Commit a fleet: price it, round the relaxation, and improve that by large neighbourhood search.

The prices settle nearly every unit. So each LP and MILP leaves open only those that are in doubt.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import count, islice

import numpy as np

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem, leeway_of
from hdeed_opt.core.errors import SolverError
from hdeed_opt.core.switching import OFF, ON
from hdeed_opt.core.tolerance import SEARCH, less_rounding
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.backend.assembly import restricted
from hdeed_opt.solvers.backend.highs import Vertex, solve_programme
from hdeed_opt.solvers.backend.matrix import Entries
from hdeed_opt.solvers.feasibility.nearest import Candidate
from hdeed_opt.solvers.fleet.diving import Dive
from hdeed_opt.solvers.fleet.doubt import Doubt
from hdeed_opt.solvers.fleet.formulation import LOOSE, ROUGH, Formulation
from hdeed_opt.solvers.fleet.lagrangian import Lagrangian
from hdeed_opt.solvers.fleet.supply import Supply
from hdeed_opt.solvers.fleet.units import System
from hdeed_opt.solvers.run.clock import Clock
from hdeed_opt.solvers.run.threads import Threads

# A neighbourhood starts from a good schedule, and need not be proven.
QUICK = LOOSE | {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_rel_gap": effort.NEIGHBOURHOOD_GAP,
    "mip_max_nodes": effort.NEIGHBOURHOOD_NODES,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class Committer:
    """The plan is free unless the case has one. `values` is the MILP's best solution so far."""

    def __init__(self, case: Case, threads: Threads) -> None:
        self._case, self._threads, self._supply = case, threads, Supply(case)
        self._widened = System.of(case, self._supply, leeway_of(case))
        self._left_out = leeway_of(case).objective + self._supply.objective_left_out
        self._lagrangian = Lagrangian(self._widened, threads)
        self._model = Formulation(System.of(case, self._supply))
        self.values: Array | None = None

    def price(self, clock: Clock) -> Iterator[float]:
        """Yield ever higher bounds."""
        for value in self._lagrangian.improve(effort.VOLUME_STEPS, clock):
            if not np.isfinite(value) or clock.is_up():
                return
            yield float(less_rounding(value - self._left_out))

    @cached_property
    def _doubt(self) -> Doubt:
        return Doubt(self._lagrangian)

    def find_schedule(self, clock: Clock) -> None:
        """Dive, with more units open wherever that fails. The whole MILP is the last resort."""
        units, (likely, is_open) = self._widened.units, self._doubt.most_fractional()
        for attempt in range(len(effort.PRICE_MOVES) + 6):
            least, most = likely & ~is_open, likely | is_open
            bounds = self._model.bounds_for(least & units.may_be[ON], most | ~units.may_be[OFF])
            dive = Dive(self._model, bounds, units.dearest_megawatt())
            if not (is_missed := dive.missed_periods(clock)).any():
                on = dive.commitment(clock)
                if on is not None and self._keep(self._model.dispatch(on, clock)):
                    return
            if clock.is_up() or is_open.all():
                break
            wanted = effort.SPIKED_UNITS * 2**attempt
            is_open |= self._doubt.first_to_answer(is_missed, likely, wanted)
            is_open |= self._doubt.ranks < attempt - 2
        if self._can_solve_whole:
            bounds = self._model.programme.bounds
            self._keep(self._model.solve(bounds, clock, slack=SEARCH, gap=np.inf, options=LOOSE)[0])

    def adopt(self, on: Flags, clock: Clock) -> None:
        """Go on from this commitment [period, unit], if it is the best so far."""
        if self.values is None or (self.on != on.T).any():
            self._keep(self._model.dispatch(on.T, clock))

    def schedule(self, clock: Clock) -> Candidate | None:
        """The best solution, dispatched again if it leans on the search's looser tolerance."""
        if self.values is None:
            return None
        if (found := self._read(self.values)).excess <= SEARCH:
            return found
        values = self._model.dispatch(self.on, clock)
        found = found if values is None else self._read(values)
        return found if found.is_feasible else None

    def search(self, levels: int | None, clock: Clock) -> Iterator[None]:
        """Solve ever larger neighbourhoods, until one would be everything. Yields at each gain."""
        for level in count() if levels is None else range(levels):
            size = effort.FIRST_NEIGHBOURHOOD * effort.NEIGHBOURHOOD_GROWTH**level
            if self.values is None or size >= self._model.on.size:
                return
            width = effort.FIRST_STRETCH + effort.STRETCH_GROWTH * level
            stretches = self._doubt.stretches(self.on, self._widened.units.outputs[:, -1], width)
            # Two at a time with any number of threads, so that a seed fixes the result.
            while batch := [*islice(stretches, 2)]:
                if clock.is_up():
                    return
                before, improve = self.values, partial(self._improve, size, clock)
                if self._keep_all(before, self._threads.map(improve, batch)):
                    yield

    def prove(self, nodes: int | None, gap: float, clock: Clock) -> float:
        """The bound of the whole MILP, widened for the tolerance. Its commitment is tried too."""
        if not self._can_solve_whole or clock.is_up():
            return -np.inf
        model = Formulation(self._widened)
        start = None if self.values is None else model.dispatch(self.on, clock)
        solve = partial(model.solve, gap=gap, nodes=nodes, options=LOOSE, presolve="off")
        values, bound = solve(model.programme.bounds, clock, start)
        if values is not None:
            self.adopt(values[model.on].T > 0.5, clock.reserving(-effort.LAST_DISPATCH_SECONDS))
        return float(less_rounding(bound - self._left_out))

    def dispatch_lp(self, clock: Clock) -> tuple[Vertex, Entries] | None:
        """The best commitment's LP, and by how much a MW more in each period raises its limits."""
        bounds, kept = self._model.bounds_for(self.on, self.on), np.array(self._model.load_rows)
        programme, columns = restricted(self._model.programme, bounds, SEARCH, kept.ravel())
        vertex = solve_programme(programme, clock, presolve="off").vertex if len(columns) else None
        if vertex is None:
            return None
        self.values = bounds[0]
        self.values[columns] = vertex.values
        share = (self._case.reserve.share or 0.0) if self._case.reserve else 0.0
        kinds, periods = np.indices(kept.shape).reshape(2, -1)
        rows = len(vertex.duals) - kept.size + np.arange(kept.size)
        return vertex, Entries(rows, periods, 1 + share * kinds)

    @property
    def on(self) -> Flags:
        """[unit, period]: the commitment of `values`."""
        assert self.values is not None
        return self.values[self._model.on] > 0.5

    @property
    def _can_solve_whole(self) -> bool:
        programme = self._model.programme
        return len(programme.costs) + programme.limits.shape[1] <= limits.MILP_ENTRIES / 2

    def _improve(self, size: float, clock: Clock, stretch: slice) -> Array | None:
        """Open the units that are most in doubt in this stretch, and hold what is far from it."""
        on, model, values = self.on, self._model, self.values
        assert values is not None
        is_open, is_far = self._doubt.neighbourhood(on, stretch, size), np.ones(on.shape[1], bool)
        is_far[max(stretch.start - 2, 0) : stretch.stop + 2] = False
        bounds, held = model.bounds_for(on & ~is_open, on | is_open), model.dispatch_columns(is_far)
        bounds[:, held] = values[held]
        with suppress(SolverError):  # no schedule or bound depends on it
            return model.solve(bounds, clock, values, ROUGH, options=QUICK, presolve="on")[0]
        return None

    def _keep(self, values: Array | None) -> bool:
        if values is None:
            return False
        costs = self._model.programme.costs
        noise = 1e-9 * abs(costs) @ abs(values)
        if self.values is None or costs @ values < costs @ self.values - noise:
            self.values = values
        return self.values is values

    def _keep_all(self, before: Array | None, found: list[Array | None]) -> bool:
        """Changes that were made side by side are added up, if together they keep every rule."""
        solved = [values for values in found if values is not None]
        programme = self._model.programme
        if len(solved) == 2 and before is not None:
            both = solved[0] + solved[1] - before
            sides = np.append(both, programme.matrix.times(both, programme.limits.shape[1]))
            low, high = np.hstack([programme.bounds, programme.limits])
            solved += [both] if np.maximum(low - sides, sides - high).max() <= ROUGH else []
        return self._keep(min(solved, key=programme.costs.dot, default=None))

    def _read(self, values: Array) -> Candidate:
        plan = replace(self._supply.plan(values), on=values[self._model.on].T > 0.5, is_users=False)
        power = np.ascontiguousarray(self._model.outputs(values).T)
        return Candidate(DispatchProblem(self._case.with_plan(plan)), power)
