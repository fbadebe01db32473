"""Cut each unit's range into cells, on which its curves have simple lower bounds.

A bound taken over points would miss what lies between them. Cells cover every allowed output,
and two cells count as a possible step if any of their points are within the ramp limits.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.dispatch_problem import DispatchProblem

ROUNDING = 1e-8  # MW by which every test of overlap errs toward "possible"


class Cells(NamedTuple):
    """All units' cells in one list, in order of unit and then of output."""

    segment: Indices
    unit: Indices
    first: Indices  # [unit + 1]: where each unit's cells begin
    ends: Array  # [(low, high), cell], as are the next three
    objective: Array  # the ends of a line that lies below the curve on the cell
    emission: Array
    reserve: Array
    sources: Indices  # [(from, to), cell]: the cells it can be reached from
    targets: Indices  # [(from, to), cell]: the cells it can reach
    opening: Array  # 0 if the first period can use the cell, and otherwise infinity


def cut_cells(problem: DispatchProblem, per_unit: float, part: slice = slice(None)) -> Cells:
    """About `per_unit` cells for a unit of average range, with every kink on an edge.

    Units outside this `part` of the fleet get none.
    """
    fleet = problem.fleet
    width = max((fleet.p_max - fleet.p_min).mean(), 1e-6) / per_unit
    units = range(len(fleet))[part]
    pieces = [piece for unit in units for piece in _cut_unit(problem, unit, width)]
    owners = fleet.segments.first[units.start] + np.arange(len(pieces))
    segment = owners.repeat([piece.shape[1] for piece in pieces])
    return _describe(problem, segment, np.hstack(pieces))


def split_cells(problem: DispatchProblem, cells: Cells, kept: Indices) -> tuple[Cells, Indices]:
    """Halve the cells in `kept` and drop the rest. Also returns each new cell's parent."""
    low, high = cells.ends[:, kept]
    middle = (low + high) / 2
    ends = np.array([np.column_stack(pair).ravel() for pair in ((low, middle), (middle, high))])
    is_new = np.column_stack([np.ones(len(kept), bool), high > low]).ravel()  # a point stays one
    ends, parents = ends[:, is_new], kept.repeat(2)[is_new]
    return _describe(problem, cells.segment[parents], np.ascontiguousarray(ends)), parents


def _cut_unit(problem: DispatchProblem, unit: int, width: float) -> Iterator[Array]:
    """The cells [(low, high), cell] of each of the unit's segments."""
    fleet = problem.fleet
    ramp = fleet.ramp_up[unit]
    if width < ramp < np.inf:
        # With a ramp of just under a whole number of cells, a run of steps gains no extra cells.
        width = ramp / (np.ceil(ramp / width) - 0.002)
    first_low, first_high = (limit[unit] for limit in first_window(problem))
    edges = np.concatenate(
        [
            np.arange(fleet.p_min[unit], fleet.p_max[unit], width),
            fleet.kinks(unit, bool(problem.case.reserve)),
            [first_low - 2 * ROUNDING, first_high + 2 * ROUNDING],
        ]
    )
    for segment in fleet.segments.of_unit(unit):
        low, high = fleet.segments.low[segment], fleet.segments.high[segment]
        points = np.concatenate([[low], np.unique(edges[(edges > low) & (edges < high)]), [high]])
        yield np.array([points[:-1], points[1:]])


def _describe(problem: DispatchProblem, segment: Indices, ends: Array) -> Cells:
    fleet, unit = problem.fleet, problem.fleet.segments.unit[segment]
    first = np.searchsorted(unit, np.arange(len(fleet) + 1))
    up, down = (ramp + problem.leeway.ramp for ramp in (fleet.ramp_up, fleet.ramp_down))
    first_low, first_high = (limit[unit] for limit in first_window(problem))
    can_open = (ends[1] >= first_low - ROUNDING) & (ends[0] <= first_high + ROUNDING)
    return Cells(
        segment=segment,
        unit=unit,
        first=first,
        ends=ends,
        objective=problem.curves[segment].line_below(ends),
        emission=problem.emission_curves[segment].line_below(ends),
        reserve=np.minimum(fleet.p_max[unit] - ends, fleet.reserve_max[unit]),
        sources=_within(first, ends, up, down),
        targets=_within(first, ends, down, up),
        opening=np.where(can_open, 0.0, np.inf),
    )


def first_window(problem: DispatchProblem) -> tuple[Array, Array]:
    low, high = problem.fleet.first_window()
    return low - problem.leeway.ramp, high + problem.leeway.ramp


def _within(first: Indices, ends: Array, below: Array, above: Array) -> Indices:
    """For each cell, the run of its unit's cells that lie within `below` and `above` of it."""
    runs = np.empty(ends.shape, np.int64)
    for unit in np.flatnonzero(np.diff(first)):
        its_cells = slice(first[unit], first[unit + 1])
        low, high = ends[:, its_cells]
        runs[0, its_cells] = its_cells.start + np.searchsorted(high, low - below[unit] - ROUNDING)
        runs[1, its_cells] = its_cells.start + np.searchsorted(
            low, high + above[unit] + ROUNDING, "right"
        )
    return runs
