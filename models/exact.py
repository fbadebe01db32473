"""The exact layer's MILP. Every feasible schedule fits it, at no more than its true objective.

Concave terms are replaced by chords over pieces of the unit's range, and convex terms by
tangents. Both lie below the curve. A chord over a convex term would lie above it.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import emission_curves, leeway_of, objective_curves
from hdeed_opt.core.errors import InputError, count_problems
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.user_constraints import NO_CONSTRAINTS, UserConstraints
from hdeed_opt.files.arguments import CaseSource, as_case
from hdeed_opt.models.approximation.linearisation import add_cap_by_tangents, weighted_output
from hdeed_opt.models.approximation.pieces import Partition, Pieces
from hdeed_opt.models.approximation.tangents import add_convex_curves, add_tangents
from hdeed_opt.models.commitment import switching_objective
from hdeed_opt.models.indexing import Model, by_name_and_period, by_period
from hdeed_opt.models.supply import add_one_way_flows, plan_objective
from hdeed_opt.models.support.tolerances import loosen_for_proof
from hdeed_opt.models.support.user_changes import add_constraints
from hdeed_opt.models.system import system_model


def exact_model(case: CaseSource, pieces_per_arc: int = 4) -> Model:
    """The exact layer's MILP before any refinement, to read, extend, write out or solve elsewhere.

    Its optimum is a lower bound. Renewables and storage are variables unless the case has a plan.
    The commitment is one too, unless that plan is your own.

    Args:
        case: The case to model.
        pieces_per_arc: Straight pieces between two valve points. More give a higher bound.
    """
    case = as_case(case).with_open_commitment()
    if problems := count_problems(1, pieces_per_arc=pieces_per_arc):
        raise InputError(problems)
    partition = Partition(case, pieces_per_arc)
    return build_exact_model(case, partition.pieces(), partition.cut_points)


def build_exact_model(
    case: Case,
    pieces: Pieces,
    cut_points: list[Array],
    constraints: UserConstraints = NO_CONSTRAINTS,
) -> Model:
    """`cut_points` are outputs [period, unit] at which to add tangents; NaN skips one."""
    model = system_model(case)
    if not case.plan:
        add_one_way_flows(model, case)
    fleet, curves = case.fleet, objective_curves(case)
    table = {(fleet.names[unit], period + 1): rows for (period, unit), rows in pieces.table.items()}
    ends = {key: rows[:, :2] for key, rows in table.items()}
    segments = {key: rows[:, 3].astype(np.int64) for key, rows in table.items()}
    _add_pieces(model, ends, by_name_and_period(model.units, pieces.is_whole))
    concave = curves.concave_part()

    @model.Expression(model.units, model.periods)
    def ripple(model: Model, unit: str, period: int) -> Any:
        curve = concave[segments[unit, period][:, None]]
        return _chord(model, unit, period, ends[unit, period], curve)

    points = np.concatenate([_tangent_points(case, pieces), cut_points])
    add_convex_curves(model, "smooth", fleet, curves.convex_part(), points)
    if fleet.segments.is_split.any():
        _tie_pieces_to_segments(model, fleet, ends, segments)
    if case.emission_cap is not None:
        add_cap_by_tangents(model, case, with_margin=False)
        add_tangents(model, model.emission, fleet, emission_curves(case), points)
    _add_losses(model, case, ends, cut_points)
    if not case.is_committed:
        _add_enough_capacity(model, case)
    thermal = model.smooth.total + pyo.quicksum(model.ripple.values()) - leeway_of(case).objective
    planned = switching_objective(model, case) + plan_objective(model, case)
    model.objective = pyo.Objective(expr=thermal + planned)
    add_constraints(model, constraints, leeway_of(case).balance)
    loosen_for_proof(model, case)
    return model


def _add_pieces(
    model: Model, ends: dict[tuple[str, int], Array], is_whole: dict[tuple[str, int], float]
) -> None:
    """A unit that is on runs on one piece, `fill` MW above its low end, or mixes if not whole."""
    model.pieces = pyo.Set(
        dimen=3,
        initialize=[(*key, piece) for key, rows in ends.items() for piece in range(len(rows))],
    )

    def domain(_: Model, unit: str, period: int, piece: int) -> Any:
        is_binary = len(ends[unit, period]) > 1 and is_whole[unit, period]
        return pyo.Binary if is_binary else pyo.NonNegativeReals

    model.is_chosen = pyo.Var(model.pieces, domain=domain)
    model.fill = pyo.Var(model.pieces, domain=pyo.NonNegativeReals)

    @model.Constraint(model.units, model.periods)
    def one_piece(model: Model, unit: str, period: int) -> Any:
        chosen = (model.is_chosen[unit, period, piece] for piece in range(len(ends[unit, period])))
        return sum(chosen) == model.unit_status[unit, period]

    @model.Constraint(model.pieces)
    def piece_width(model: Model, unit: str, period: int, piece: int) -> Any:
        low, high = ends[unit, period][piece].tolist()
        return (
            model.fill[unit, period, piece] <= (high - low) * model.is_chosen[unit, period, piece]
        )

    @model.Constraint(model.units, model.periods)
    def output_on_piece(model: Model, unit: str, period: int) -> Any:
        return model.power[unit, period] == pyo.quicksum(
            low * model.is_chosen[unit, period, piece] + model.fill[unit, period, piece]
            for piece, low in enumerate(ends[unit, period][:, 0].tolist())
        )


def _tie_pieces_to_segments(
    model: Model,
    fleet: Fleet,
    ends: dict[tuple[str, int], Array],
    segments: dict[tuple[str, int], Indices],
) -> None:
    """A unit is on a segment, with its output, if and only if it is on one of its pieces."""
    model.pieces_of_segment = pyo.ConstraintList()
    for segment, period in model.is_on_segment:
        if not fleet.segments.is_split[owner := fleet.segments.unit[segment]]:
            continue
        unit = fleet.names[owner]
        pieces = np.flatnonzero(segments[unit, period] == segment).tolist()
        is_on = pyo.quicksum(model.is_chosen[unit, period, piece] for piece in pieces)
        output = pyo.quicksum(
            float(ends[unit, period][piece, 0]) * model.is_chosen[unit, period, piece]
            + model.fill[unit, period, piece]
            for piece in pieces
        )
        model.pieces_of_segment.add(model.is_on_segment[segment, period] == is_on)
        model.pieces_of_segment.add(model.segment_output[segment, period] == output)


def _chord(model: Model, unit: str, period: int, ends: Array, curve: Any) -> Any:
    """The line through a curve's values at the two ends of the chosen piece."""
    at_low, at_high = curve(ends).T
    slopes = (at_high - at_low) / np.maximum(ends[:, 1] - ends[:, 0], 1e-9)
    return pyo.quicksum(
        value * model.is_chosen[unit, period, piece] + slope * model.fill[unit, period, piece]
        for piece, (value, slope) in enumerate(zip(at_low.tolist(), slopes.tolist(), strict=True))
    )


def _add_losses(
    model: Model, case: Case, ends: dict[tuple[str, int], Array], cut_points: list[Array]
) -> None:
    """Hold the loss between two linear bounds that are valid for any matrix B.

    P'BP = P'(B - sI)P + s |P|². With s at or below B's least eigenvalue and zero, the first term
    is convex and the second concave, so a tangent and chords bound the sum from below. With s at
    or above the greatest and zero, they bound it from above.
    """
    losses = case.fleet.losses
    least, greatest = losses.curvature_range
    model.loss_cuts = pyo.ConstraintList()

    @model.Expression(model.periods)
    def squares(model: Model, period: int) -> Any:
        units = model.units if losses.is_quadratic else ()
        return pyo.quicksum(
            _chord(model, unit, period, ends[unit, period], np.square) for unit in units
        )

    for points in cut_points if losses.is_quadratic else cut_points[:1]:
        for period, point in enumerate(points, start=1):
            if np.isnan(point).any():
                continue
            for side, shift in ((1, min(least, 0.0)), (-1, max(greatest, 0.0))):
                slope = losses.marginal(point) - 2 * shift * point
                constant = float(losses(point) - shift * point @ point - slope @ point)
                line = (
                    constant + weighted_output(model, period, slope) + shift * model.squares[period]
                )
                model.loss_cuts.add(side * (model.loss[period] - line) >= 0)


def _add_enough_capacity(model: Model, case: Case) -> None:
    """The units that are on must cover load and reserve. The other rules imply this.

    As a single row, it lets a solver see which sets of units are too small, and cut them off.
    """
    fleet, leeway = case.fleet, leeway_of(case)
    capacity = by_name_and_period(model.units, case.envelope(None).capacity)
    allowed = leeway.balance + leeway.reserve + leeway.ramp * int(fleet.count.sum())
    needed = by_period(case.load + case.reserve_required - allowed)
    is_constant = not (fleet.losses.is_quadratic or fleet.losses.b0.any())

    @model.Constraint(model.periods)
    def enough_capacity(model: Model, period: int) -> Any:
        most = sum(capacity[unit, period] * model.is_on[unit, period] for unit in model.units)
        loss = fleet.losses.b00 if is_constant else model.loss[period]
        return most + model.supply[period] - loss >= needed[period]


def _tangent_points(case: Case, pieces: Pieces) -> Array:
    """The ends and middle of every piece, as [k, period, unit] padded with NaN."""
    most = 3 * max(map(len, pieces.table.values()))
    points = np.full((most, case.period_count, len(case.fleet)), np.nan)
    for (period, unit), rows in pieces.table.items():
        points[: 3 * len(rows), period, unit] = np.linspace(rows[:, 0], rows[:, 1], 3).ravel()
    return points
