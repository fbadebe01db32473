"""Which ways a settled schedule can still move, and what moving the load or the cap then costs."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.magnitudes import usual_price
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.models.indexing import Model
from hdeed_opt.models.support.neighbourhood import Steps, widenings
from hdeed_opt.models.support.values import OPPOSITES
from hdeed_opt.solvers.backend.highs import Vertex, load, solve_again
from hdeed_opt.solvers.backend.matrix import Entries, Programme
from hdeed_opt.solvers.linear.local_lp import FINEST, TYPICAL_SLOPE, Move
from hdeed_opt.solvers.linear.sensitivity import Freedom, slopes
from hdeed_opt.solvers.run.clock import Clock

NEAR = 1e-5  # MW, or less in a system below 1 MW
NEAR_SHARE = 1e-7  # of the largest load or output, if that is more
SMOOTH = 1e-5 * TYPICAL_SLOPE  # an output whose two slopes differ by less is at no kink
NOISE = 1e-9 * TYPICAL_SLOPE
DOWN, UP = 0, 1
FREE = [[-np.inf], [np.inf]]


@dataclass(frozen=True)
class Margins:
    """What a change adds to the objective, for each MW. It is infinite if it cannot be followed."""

    more_load: Array  # by period
    less_load: float  # only in a case of one period
    cap: float | None  # what one more unit of it saves
    reached: list[str]  # the added rules that are at a limit


def margins(move: Move, periods: int, clock: Clock) -> Margins | None:
    """For the first `periods`. None if there is no time."""
    model, case, vertex = move.model, move.problem.case, move.vertex
    if vertex is None or (stated := _at_stated_limits(model, vertex, clock)) is None:
        return None
    # A limit is reached if it is so at either point.
    programme, points, near = (
        vertex.programme,
        np.array([vertex.values, stated]),
        _near(case, move.power),
    )
    values = np.array([programme.matrix.times(point, len(vertex.duals)) for point in points])
    near_rows, parts = np.full(len(vertex.duals), near), _more_load(move, programme, periods)
    if is_single := case.period_count == 1:
        parts += [(rows, moves + 1, -values) for rows, moves, values in parts]
    if case.emission_cap is not None:
        row, per_megawatt = programme.rows_of(model.emission_cap), _emission_rate(move)
        parts.append((row, [periods + is_single], [per_megawatt]))
        near_rows[row] *= per_megawatt
        if abs(vertex.duals[row] * per_megawatt) < NOISE:
            # Steps both up and down may cost nothing, and then add emission that is not there.
            emitted = move.problem.emission(move.power) + move.problem.plan_emission
            values[:, row] = np.minimum(values[:, row], emitted)
    moves = Entries._make(map(np.concatenate, zip(*parts, strict=True)))

    rows, first = _ways(values, programme.limits, near_rows), len(programme.variables)
    columns = _ways(points, programme.bounds, near)
    columns[:, first:] = _ways_of_steps(
        move.steps, points[:, first:], vertex.reduced_costs[first:], near
    )
    opposed = _keep_one_way(model, programme, points.min(axis=0) > near, columns)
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


def slopes_at(
    vertex: Vertex, moves: Entries, case: Case, power: Array, clock: Clock
) -> Array | None:
    """What each move costs in an LP that states the case's curves and rules exactly."""
    programme, near = vertex.programme, _near(case, power)
    values = programme.matrix.times(vertex.values, len(vertex.duals))
    columns, rows = (
        _ways(vertex.values[None], programme.bounds, near),
        _ways(values[None], programme.limits, near),
    )
    scale = TYPICAL_SLOPE / (usual_price(case) or TYPICAL_SLOPE)  # HiGHS's tolerances are absolute
    vertex = vertex._replace(duals=scale * vertex.duals, reduced_costs=scale * vertex.reduced_costs)
    found = slopes(vertex, Freedom(columns, rows, np.zeros((0, 2), np.int64)), moves, clock)
    return None if found is None else np.where(abs(found) < NOISE, 0.0, found) / scale


def _near(case: Case, power: Array) -> float:
    """A limit that is nearer than this counts as reached."""
    least = NEAR * min(max(case.load.max(), case.fleet.p_max.max()), 1.0)
    return float(max(least, NEAR_SHARE * max(case.load.max(), power.max()), 3 * TOLERANCE))


def _more_load(move: Move, programme: Programme, periods: int) -> list[Any]:
    """The load is on the right of these rules, with these factors."""
    reserve, factors = move.problem.case.reserve, {"balance": 1.0, "shedding_limit": 1.0}
    factors |= {"reserve_requirement": reserve.share} if reserve and reserve.share else {}
    parts = []
    for name, factor in factors.items():
        if (rule := move.model.component(name)) is not None:
            places = programme.places_of(rule, periods)
            parts.append(places._replace(values=factor * places.values))
    return parts


def _at_stated_limits(model: Model, vertex: Vertex, clock: Clock) -> Array | None:
    """Where the vertex goes, on its own basis, once every limit is put back as the case states it.

    The LP's limits are only a hair off, but units that are nearly alike turn that into a long way.
    """
    programme, widths, count = vertex.programme, widenings(model), len(vertex.values)
    if not widths:
        return vertex.values
    width = np.zeros(count + len(vertex.duals))
    width[: len(programme.variables)] = [widths.get(id(item), 0) for item in programme.variables]
    width[count:] = [widths.get(id(item), 0) for item in programme.constraints]
    values = np.append(vertex.values, programme.matrix.times(vertex.values, len(vertex.duals)))
    low, high = np.hstack([programme.bounds, programme.limits])
    back = np.where(values - low <= high - values, width, np.maximum(-width, low + width - high))
    # In units of the tolerance, since HiGHS would take such small changes for rounding.
    changes = np.tile(back / TOLERANCE, (2, 1))
    changes[:, np.where(vertex.basic < 0, count - 1 - vertex.basic, vertex.basic)] = FREE
    bounds, limits = np.hsplit(changes, [count])
    highs = load(replace(programme, costs=np.zeros(count), bounds=bounds, limits=limits), {})
    if not solve_again(highs, clock):
        return None
    return vertex.values + TOLERANCE * np.array(highs.getSolution().col_value)


def _keep_one_way(model: Model, programme: Programme, is_positive: Flags, ways: Flags) -> Indices:
    """Let no flow start against one that runs. Returns the pairs of which either could start."""
    pairs = [np.zeros((0, 2), np.int64)]
    for names in OPPOSITES:
        if model.component(names[0]) is not None:
            flows = [programme.columns_of(model.component(name)) for name in names]
            pairs.append(np.column_stack(flows))
    opposed = np.concatenate(pairs)
    is_running = is_positive[opposed]
    ways[UP, opposed] &= is_running | ~is_running[:, ::-1]
    return opposed[(ways[UP, opposed] & ~ways[DOWN, opposed]).all(axis=1)]


def _emission_rate(move: Move) -> float:
    """What a MW for one period typically emits."""
    case = move.problem.case
    imported = case.period_hours * case.grid.import_emission if case.grid else 0.0
    return float(abs(move.steps.emission[:, 0]).mean()) or imported or 1.0


def _ways(points: Array, limits: Array, near: Array | float) -> Flags:
    """[(down, up), item]: whether each has room to go that way, from all the points."""
    room = np.array([points - limits[0], limits[1] - points])
    return np.asarray((room > near + 1e-12 * abs(points)).all(axis=1))


def _ways_of_steps(steps: Steps, points: Array, reduced_costs: Array, near: float) -> Flags:
    """Keep each output's next step up and down. If the two cost the same, one serves both.

    Only where the output ends up counts, since an LP may take steps that are alike in any order.
    """
    is_open, outputs = steps.length > 0, np.arange(steps.centre.size)
    numbers = np.where(is_open, np.cumsum(is_open).reshape(is_open.shape) - 1, -1)
    # [step, output], from the furthest step down to the furthest step up
    columns, lengths = (
        np.concatenate([both[1, ::-1], both[0]]).reshape(-1, len(outputs))
        for both in (numbers, steps.length)
    )
    signs = np.repeat([-1, 1], len(columns) // 2)[:, None]
    # A last column stands for the steps that do not exist.
    moved = (signs * np.pad(points, ((0, 0), (0, 1)))[:, columns]).sum(axis=1)
    slope = signs * np.append(reduced_costs, 0.0)[columns]
    moved[abs(moved) <= near] = 0.0  # the centre may be a kink
    tops = np.cumsum(lengths, axis=0) - lengths[: len(lengths) // 2].sum(axis=0)
    kept, nearest = np.zeros((2, len(reduced_costs) + 1), bool), []
    for sign, room in ((1, tops - moved.max(axis=0)), (-1, moved.min(axis=0) - tops + lengths)):
        is_ahead = (columns >= 0) & (room > 0.6 * FINEST) & (room.max(axis=0) > near)
        step = np.where(is_ahead, room, np.inf).argmin(axis=0)
        cost = np.where(is_ahead.any(axis=0), sign * slope[step, outputs], np.inf)
        nearest.append((np.where(signs[step, 0] == sign, UP, DOWN), columns[step, outputs], cost))
    is_smooth = nearest[0][2] + nearest[1][2] <= SMOOTH
    kept[:, nearest[0][1][is_smooth]] = True
    for way, column, cost in nearest:
        is_kink = np.isfinite(cost) & ~is_smooth
        kept[way[is_kink], column[is_kink]] = True
    return kept[:, :-1]
