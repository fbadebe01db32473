"""Where the exact model cuts each unit's range into pieces, and how the cuts are refined."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.thermal import objective_curves
from hdeed_opt.models.system import proportional_outputs

NARROWEST = 1e-5  # MW; a knot nearer than this to another would only trouble the solver
Flags = NDArray[np.bool_]


def is_convex(case: Case) -> bool:
    """No valve points, concave terms or choice of segment, and convex losses."""
    concave = objective_curves(case).concave_part()
    has_concave_term = any(map(np.any, (concave.amplitude, concave.quadratic, concave.exp_scale)))
    return not (
        has_concave_term or case.fleet.has_choices or case.fleet.losses.curvature_range[0] < 0
    )


@dataclass(frozen=True)
class Pieces:
    """`table[period, unit]` is [piece, (low, high, regret, segment)]. None spans a kink."""

    table: dict[tuple[int, int], Array]

    @property
    def choices(self) -> int:
        """The number of binaries they need."""
        return sum(len(own) for own in self.table.values() if len(own) > 1)

    def least_regretted(self, spare: int) -> Self:
        """Each unit's best piece in each period, and the `spare` next best overall."""
        regrets = np.sort(np.concatenate([np.sort(own[:, 2])[1:] for own in self.table.values()]))
        limit = regrets[min(spare, len(regrets) - 1)]
        return type(self)(
            {key: own[own[:, 2] <= max(limit, own[:, 2].min())] for key, own in self.table.items()}
        )


class Partition:
    """Knots for every unit and period, and the points at which the losses have cuts."""

    def __init__(self, case: Case, pieces_per_arc: int = 2) -> None:
        fleet, segments, curves = case.fleet, case.fleet.segments, objective_curves(case)
        self.cut_points = [proportional_outputs(case)]
        self._case = case
        self._knots: dict[tuple[int, int], Array] = {}
        self._open: dict[tuple[int, int], Array] = {}
        for unit in range(len(fleet)):
            own, knots = segments.of_unit(unit), segments.edges(unit)
            if curves.amplitude[own].any():
                kinks = fleet.kinks(unit)
                knots = np.union1d(knots, np.linspace(kinks[:-1], kinks[1:], pieces_per_arc + 1))
            whole = np.column_stack(
                [segments.low[own], segments.high[own], np.zeros(len(own)), own]
            )
            for period in range(case.period_count):
                self._knots[period, unit], self._open[period, unit] = knots, whole

    def restrict(self, segments: Indices, ends: Array, regret: Array) -> None:
        """Keep only the cells of finite regret. `ends` is [(low, high), cell]."""
        owners = self._case.fleet.segments.unit[segments]
        cells_of = {unit: np.flatnonzero(owners == unit) for unit in range(len(self._case.fleet))}
        for period, unit in self._open:
            own = cells_of[unit][np.isfinite(regret[period, cells_of[unit]])]
            parts = [*ends[:, own], regret[period, own], segments[own]]
            self._open[period, unit] = np.column_stack(parts)

    def pieces(self) -> Pieces:
        return Pieces({key: _between(self._knots[key], own) for key, own in self._open.items()})

    def make_exact_at(self, power: Array) -> None:
        self.refine(
            power, np.full(power.shape, not is_convex(self._case)), np.ones_like(power, bool)
        )

    def refine(self, power: Array, needs_knot: Flags, needs_cut: Flags) -> bool:
        """Add knots and cuts at `power` where flagged. Returns whether anything was added."""
        is_refined = bool(needs_cut.any())
        if is_refined:
            self.cut_points.append(np.where(needs_cut, power, np.nan))
        for period, unit in np.argwhere(needs_knot).tolist():
            knots = self._knots[period, unit]
            if abs(knots - power[period, unit]).min() > NARROWEST:
                self._knots[period, unit] = np.sort(np.append(knots, power[period, unit]))
                is_refined = True
        return is_refined


def _between(knots: Array, stretches: Array) -> Array:
    """Between each two knots, the shortest piece that covers the open stretches there."""
    lows, highs, regrets, segments = stretches.T
    pieces = stretches[lows == highs].tolist()
    firsts = np.searchsorted(highs, knots[:-1], "right")
    stops = np.searchsorted(lows, knots[1:])
    for left, right, first, stop in zip(knots, knots[1:], firsts, stops, strict=False):
        if first < stop:
            low, high = max(left, lows[first]), min(right, highs[stop - 1])
            pieces.append((low, high, regrets[first:stop].min(), segments[first]))
    return np.unique(pieces, axis=0)
