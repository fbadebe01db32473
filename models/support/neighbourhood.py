"""Linear models of a schedule's neighbourhood, in which every nonconvex choice is already made."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import (
    DispatchProblem,
    emission_curves,
    objective_curves,
    usable_ranges,
)
from hdeed_opt.core.plan import ARRAYS, Plan
from hdeed_opt.core.segments import Segments
from hdeed_opt.core.tolerance import LAST_RESORT, LINEAR_SOLVER, TOLERANCE
from hdeed_opt.models.approximation.linearisation import add_loss_tangent
from hdeed_opt.models.indexing import Model, by_name_and_period, by_period
from hdeed_opt.models.supply import plan_objective
from hdeed_opt.models.support.values import NO_FLOW, pin_commitment, pin_supply
from hdeed_opt.models.system import add_emission_cap, system_model

EVEN_STEPS = 8  # on each side of an output; beyond them, each step is four times as far out
ON_KINK = 1e-4  # MW
SIGN = np.array([1, -1])[:, None, None, None]  # of a step up, and of a step down


@dataclass(frozen=True)
class Steps:
    """Each output's way up and down from `centre`, cut into steps that grow longer and dearer.

    `length` and the slopes, which are per MW, are [(up, down), step, period, unit].
    """

    centre: Array
    length: Array
    objective: Array
    emission: Array
    emitted: float  # at the centre
    is_bent: Flags  # [period, unit]: whether the steps only approximate the output's curves

    @classmethod
    def around(
        cls, problem: DispatchProblem, outputs: Array, finest: float, prices: Array | None
    ) -> Self:
        """`prices` value the losses' curvature in each period, and are guessed if not given."""
        case, fleet = problem.case, problem.fleet
        *places, nearest = _surroundings(case, outputs)
        low, high, centre = map(problem.envelope.while_on, places)
        marks = _marks(fleet.segments, low, high, centre, finest)
        middles, segments = (marks[:, 1:] + marks[:, :-1]) / 2, nearest[:, None]
        reached, curves = centre + SIGN * middles, objective_curves(case)[segments]
        if fleet.segments.is_joined.any():
            segments = np.where(fleet.segments.is_joined, fleet.segments.holding(reached), segments)

        # Where a curve is concave, its tangent at the centre stands in for it.
        up, down = curves.slope(centre + SIGN * 1e-7)
        first = np.array([np.maximum(up, down), -down])
        slopes = np.maximum(SIGN * objective_curves(case)[segments].slope(reached), first)
        slopes = np.maximum.accumulate(slopes, axis=1)
        if fleet.losses.is_quadratic:
            if prices is None:
                prices = np.median(curves.convex_part().slope(centre)[0, 0], axis=1)
            # A row's absolute sum bounds B's curvature, so a step never overshoots.
            slopes += 2 * abs(prices).reshape(-1, 1) * abs(fleet.losses.b).sum(axis=1) * middles
        emission = np.zeros_like(slopes)
        if case.emission_cap is not None:
            emission = SIGN * emission_curves(case)[segments].slope(reached)

        # Steps that are alike are joined, so that a linear or concave stretch has only one.
        ends = marks[:, 1:]
        is_last = np.ones(ends.shape, bool)
        is_last[:, :-1] = (np.diff(slopes, axis=1) != 0) | (np.diff(emission, axis=1) != 0)
        ends_kept = np.maximum.accumulate(np.where(is_last, ends, 0.0), axis=1)
        length = np.diff(ends_kept, axis=1, prepend=0.0)
        # From one segment to the next, the slope changes at a kink, which the steps follow exactly.
        is_within = np.diff(np.broadcast_to(segments, ends.shape), axis=1) == 0
        is_bent = (is_last[:, :-1] & is_within & (np.diff(ends, axis=1) > 0)).any(axis=(0, 1))
        return cls(centre, length, slopes, emission, float(problem.emission(centre)), is_bent)


def _marks(segments: Segments, low: Array, high: Array, centre: Array, finest: float) -> Array:
    """[(up, down), mark, period, unit]: how far from the centre each step begins and ends."""
    even = finest * np.arange(EVEN_STEPS + 1)
    further = np.ceil(np.log(max((high - low).max() / even[-1], 1)) / np.log(4))
    marks = np.append(even, even[-1] * 4 ** np.arange(1, further + 1))[:, None, None]
    room = np.array([high - centre, centre - low])[:, None]
    if not segments.is_joined.any():
        return np.minimum(marks, room)
    kinks = SIGN * (segments.low[segments.table[1:, None]] - centre)
    kinks = np.where(segments.is_joined & (kinks > 0), kinks, np.inf)
    return np.sort(np.concatenate([np.minimum(marks, room), np.minimum(kinks, room)], 1), axis=1)


def local_model(case: Case, scale: float, frees_plan: bool) -> Model:
    """The rules, with rows that tie the outputs, losses and emission to steps from a schedule.

    The steps change from one solve to the next, so the solver adds them as columns, and puts the
    schedule on the right-hand sides. The objective holds only the plan's part, times `scale`.
    """
    model = system_model(case, frees_plan)
    if frees_plan and case.shedding_cost is not None:
        model.unserved.setub(None)
        load = by_period(case.load)

        @model.Constraint(model.periods)
        def shedding_limit(model: Model, period: int) -> Any:
            """As a row, so that it can move with the load."""
            return model.unserved[period] <= load[period]

    @model.Constraint(model.units, model.periods)
    def output_after_steps(model: Model, unit: str, period: int) -> Any:
        return model.power[unit, period] == 0

    @model.Constraint(model.periods)
    def loss_after_steps(model: Model, period: int) -> Any:
        return model.loss[period] == 0

    if case.emission_cap is not None:
        add_emission_cap(model, case, 0, 2 * LINEAR_SOLVER + 1e-11 * abs(case.emission_cap))
    model.objective = pyo.Objective(expr=scale * plan_objective(model, case))
    return model


def widenings(model: Model) -> dict[int, float]:
    """By the id of a row or a variable, how far its limits lie outside those of the case."""
    widths = dict.fromkeys(getattr(model, "eased", ()), LAST_RESORT) | {"pinned_plan": NO_FLOW}
    widths.setdefault("emission_cap", -getattr(model, "cap_margin", 0.0))
    parts = model.component_map((pyo.Constraint, pyo.Var))
    return {
        id(item): widths[name] for name in widths.keys() & parts for item in parts[name].values()
    }


def pinned_model(case: Case, power: Array) -> Model:
    """A model that is feasible only if its constraints admit these outputs."""
    model = system_model(case)
    add_loss_tangent(model, case, power)
    outputs = by_name_and_period(model.units, power)

    @model.Constraint(model.units, model.periods)
    def pinned_output(model: Model, unit: str, period: int) -> Any:
        return (-1e-7, model.power[unit, period] - outputs[unit, period], 1e-7)

    model.objective = pyo.Objective(expr=pyo.quicksum(model.loss.values()))
    return model


def pin_open_parts(model: Model, case: Case, plan: Plan, free: Collection[str] = ()) -> None:
    """Hold to `plan` whatever the model has as variables, but for the arrays that are `free`."""
    if free or not case.plan:
        pin_supply(model, plan, [name for name in ARRAYS if name not in free])
    if not case.is_committed:
        pin_commitment(model, case, case.commitment(plan))


def _surroundings(case: Case, power: Array) -> tuple[Array, Array, Array, Indices]:
    """How far each output may move, from where, and on which segment [(up, down), period, unit].

    A unit stays on its segment and its valve arc. From a valve point, or from an edge at which the
    curves do not jump, it may go either way. Segments that join into a convex curve count as one.
    """
    segments, curves, ranges = case.fleet.segments, objective_curves(case), usable_ranges(case)
    own = segments.locate(power)
    inside = np.clip(power, *ranges[:, own])
    for edge in ranges[:, own]:
        inside = np.where(abs(inside - edge) <= TOLERANCE, edge, inside)
    below, above, centre = np.empty((3, *power.shape))
    for unit, outputs in enumerate(inside.T):
        has_valves = curves.amplitude[segments.of_unit(unit)].any()
        points = np.array([-np.inf, *(segments.valve_points(unit) if has_valves else ()), np.inf])
        before = np.searchsorted(points, outputs - ON_KINK) - 1
        after = np.searchsorted(points, outputs + ON_KINK)
        below[:, unit], above[:, unit] = points[before], points[after]
        centre[:, unit] = np.where(after - before > 1, points[before + 1], outputs)
    centre = np.clip(centre, *ranges[:, own])

    joins = segments.joins_next(curves)
    if case.emission_cap is not None:
        joins &= segments.joins_next(emission_curves(case))
    up = own + joins[own] * (centre == segments.high[own])
    down = own - joins[own - 1] * (centre == segments.low[own])
    lowest = np.where(segments.is_joined, segments.table[0], down)
    highest = np.where(segments.is_joined, segments.table[-1], up)
    low, high = np.maximum(below, ranges[0, lowest]), np.minimum(above, ranges[1, highest])
    # An output that needs the tolerance may keep it.
    excess = segments.distance(power)
    centre = np.where((excess > 0) & (excess <= TOLERANCE), power, centre)
    return np.minimum(low, centre), np.maximum(high, centre), centre, np.array([up, down])
