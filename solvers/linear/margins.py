"""Which ways a settled schedule can still move, and what moving the load or the cap then costs."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.errors import SolverError
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.support.neighbourhood import Steps
from hdeed_opt.models.support.values import OPPOSITES
from hdeed_opt.solvers.backend.highs import Vertex, solve_programme
from hdeed_opt.solvers.backend.matrix import Entries
from hdeed_opt.solvers.linear.local_lp import FINEST, TYPICAL_SLOPE, Move
from hdeed_opt.solvers.linear.sensitivity import Freedom, slopes
from hdeed_opt.solvers.run.clock import Clock

NEAR = 1e-5  # MW, or less in a system below 1 MW; a limit that is nearer counts as reached
SMOOTH = 1e-5 * TYPICAL_SLOPE  # an output whose two slopes differ by less is at no kink
NOISE = 1e-9 * TYPICAL_SLOPE
DOWN, UP = 0, 1


@dataclass(frozen=True)
class Margins:
    """What a change adds to the objective, for each MW. It is infinite if it cannot be followed."""

    more_load: Array  # by period
    less_load: float  # only in a case of one period
    cap: float | None  # what one more unit of it saves
    reached: list[str]  # the added rules that are at a limit


def margins(move: Move, periods: int, clock: Clock) -> Margins | None:
    """For the first `periods`. None if there is no time."""
    if (vertex := _at_the_true_cap(move, clock)) is None:
        return None
    model, case, programme = move.model, move.problem.case, vertex.programme
    near = max(NEAR * min(max(case.load.max(), case.fleet.p_max.max()), 1.0), 3 * TOLERANCE)
    near_rows = np.full(len(vertex.duals), near)
    values = programme.matrix.times(vertex.values, len(near_rows))
    # The load is on the right of these rules, with these factors.
    factors = {"balance": 1.0, "shedding_limit": 1.0}
    factors |= {"reserve_requirement": case.reserve.share or 0.0} if case.reserve else {}
    parts: list[Any] = []
    for name, factor in factors.items():
        if factor and (rule := model.component(name)) is not None:
            places = programme.places_of(rule, periods)
            parts.append(places._replace(values=factor * places.values))
    if is_single := case.period_count == 1:
        parts += [(rows, moves + 1, -values) for rows, moves, values in parts]
    if case.emission_cap is not None:
        row, per_megawatt = programme.rows_of(model.emission_cap), _emission_rate(move)
        parts.append((row, [periods + is_single], [per_megawatt]))
        near_rows[row] *= per_megawatt
        if abs(vertex.duals[row] * per_megawatt) < NOISE:
            # Steps both up and down may cost nothing, and then add emission that is not there.
            emitted = move.problem.emission(move.power) + move.problem.plan_emission
            values[row] = np.minimum(values[row], emitted)
    moves = Entries._make(map(np.concatenate, zip(*parts, strict=True)))

    rows = _ways(values, programme.limits, near_rows)
    columns = _ways(vertex.values, programme.bounds, near)
    columns[:, len(programme.variables) :] = _ways_of_steps(move.steps, vertex)
    opposed = _keep_one_way(model, vertex, columns, near)
    if (found := slopes(vertex, Freedom(columns, rows, opposed), moves, clock)) is None:
        return None
    # What is left of a price that cancels is only rounding.
    found = np.where(abs(found) < NOISE, 0.0, found) / move.scale
    reached = set(compress(programme.constraints, ~(rows[DOWN] & rows[UP])))
    return Margins(
        found[:periods],
        found[1] if is_single else np.inf,
        None if case.emission_cap is None else 0.0 - found[-1] / per_megawatt,
        [name for name, rule in getattr(model, "added_rule", {}).items() if rule in reached],
    )


def _at_the_true_cap(move: Move, clock: Clock) -> Vertex | None:
    """The LP keeps a margin below the cap, which can put it on the wrong side of a kink."""
    vertex, margin = move.vertex, getattr(move.model, "cap_margin", 0.0)
    if vertex is None or not margin:
        return vertex
    programme = vertex.programme.shifted({move.model.emission_cap: margin})
    with suppress(SolverError):
        return solve_programme(programme, clock, presolve="off", basic=vertex.basic).vertex
    return None


def _keep_one_way(model: Model, vertex: Vertex, ways: Flags, near: float) -> Indices:
    """Let no flow start against one that runs. Returns the pairs of which either could start."""
    pairs = [np.zeros((0, 2), np.int64)]
    for names in OPPOSITES:
        if model.component(names[0]) is not None:
            own = [vertex.programme.columns_of(model.component(name)) for name in names]
            pairs.append(np.column_stack(own))
    opposed = np.concatenate(pairs)
    is_running = vertex.values[opposed] > near
    ways[UP, opposed] &= is_running | ~is_running[:, ::-1]
    return opposed[(ways[UP, opposed] & ~ways[DOWN, opposed]).all(axis=1)]


def _emission_rate(move: Move) -> float:
    """What a MW for one period typically emits."""
    case = move.problem.case
    imported = case.period_hours * case.grid.import_emission if case.grid else 0.0
    return float(abs(move.steps.emission[:, 0]).mean()) or imported or 1.0


def _ways(values: Array, limits: Array, near: Array | float) -> Flags:
    """[(down, up), item]: whether each has room to go that way."""
    return np.array([values - limits[0], limits[1] - values]) > near + 1e-12 * abs(values)


def _ways_of_steps(steps: Steps, vertex: Vertex) -> Flags:
    """Keep each output's cheapest step up and down. If the two cost the same, one serves both."""
    first, is_open = len(vertex.programme.variables), steps.length > 0
    # [step, output], with the steps up and then the steps down
    columns = np.where(is_open.ravel(), np.cumsum(is_open) - 1, -1).reshape(-1, steps.centre.size)
    # A last column stands for the steps that do not exist.
    ways = _ways(vertex.values, vertex.programme.bounds, 0.6 * FINEST)[:, first:]
    ways = np.pad(ways, ((0, 0), (0, 1)))
    reduced_costs = np.append(vertex.reduced_costs[first:], 0.0)
    kept, cheapest = np.zeros_like(ways), []
    for step_ways in np.repeat([[UP, DOWN], [DOWN, UP]], len(columns) // 2, axis=1):
        way = step_ways[:, None]
        costs = np.where(ways[way, columns], (2 * way - 1) * reduced_costs[columns], np.inf)
        best = costs.argmin(axis=0)
        cheapest.append((step_ways[best], columns[best, np.arange(len(best))], costs.min(axis=0)))
    is_smooth = cheapest[0][2] + cheapest[1][2] <= SMOOTH
    kept[:, cheapest[0][1][is_smooth]] = True
    for way, column, cost in cheapest:
        is_kink = np.isfinite(cost) & ~is_smooth
        kept[way[is_kink], column[is_kink]] = True
    return kept[:, :-1]
