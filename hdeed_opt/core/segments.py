"""One model of a unit: a list of segments, each a range of output with its own curves.

A plain unit has one segment. A prohibited zone is a gap between two. Multiple fuels and
piecewise-linear costs are segments with different curves, which may jump where they meet.
Segments that join into one convex curve are no choice: a model needs only the unit's output.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices, column, frozen
from hdeed_opt.core.curves import Curves, weighted_sum
from hdeed_opt.core.limits import TOLERANCE
from hdeed_opt.core.parts import CurvedRange, Segment, Unit


@dataclass(frozen=True, eq=False)
class Segments:
    """All units' segments in one list, in order of unit and then of output.

    Curves that are passed in have one entry for each segment, as `cost` and `emission` do.
    """

    unit: Indices
    low: Array
    high: Array
    fuels: tuple[str, ...]
    cost: Curves
    emission: Curves
    objective: Curves  # decides which segment applies where two meet
    curve_counts: Indices  # by unit; a zone cuts a curve, but adds none
    is_capped: bool  # whether models state the emission as well as the objective

    @classmethod
    def of(
        cls,
        units: Sequence[Unit],
        given: Sequence[Segment],
        weights: tuple[float, float],
        is_capped: bool,
    ) -> Self:
        """`weights` are those of cost and of emission in the objective."""
        rows_of = ranges_by_unit(units, given)
        owners, rows, ends = zip(
            *(
                (number, row, band)
                for number, unit in enumerate(units)
                for row in rows_of[unit.name]
                for band in unit.outside_zones(row.p_min, row.p_max)
            ),
            strict=True,
        )
        cost, emission = _curves(rows)
        return cls(
            np.array(owners),
            low=frozen([low for low, _ in ends]),
            high=frozen([high for _, high in ends]),
            fuels=tuple(getattr(row, "fuel", None) or "" for row in rows),
            cost=cost,
            emission=emission,
            objective=weighted_sum(cost, weights[0], emission, weights[1]),
            curve_counts=np.array([len(rows_of[unit.name]) for unit in units]),
            is_capped=is_capped,
        )

    def __len__(self) -> int:
        return len(self.unit)

    @cached_property
    def first(self) -> Indices:
        """[unit + 1]: where each unit's segments begin."""
        return np.searchsorted(self.unit, np.arange(self.unit[-1] + 2))

    @cached_property
    def table(self) -> Indices:
        """[k, unit]: each unit's k-th segment. A unit with fewer repeats its last."""
        places = np.arange(np.diff(self.first).max())[:, None]
        return np.minimum(self.first[:-1] + places, self.first[1:] - 1)

    @cached_property
    def has_several_curves(self) -> bool:
        """In any one unit."""
        return bool((self.curve_counts > 1).any())

    @cached_property
    def is_joined(self) -> Flags:
        """By unit: whether its several curves make one convex curve, with no gap or jump."""
        is_joined = (self.curve_counts > 1) & self._is_convex(self.objective)
        return is_joined & self._is_convex(self.emission) if self.is_capped else is_joined

    @cached_property
    def is_split(self) -> Flags:
        """By unit: whether a model needs each segment's own output to state its curves."""
        return (self.curve_counts > 1) & ~self.is_joined

    @cached_property
    def leader(self) -> Indices:
        """For each segment, the first of those that a model treats as one curve with it."""
        return np.where(self.is_split[self.unit], np.arange(len(self)), self.first[self.unit])

    @cached_property
    def distinct(self) -> Indices:
        """Enough segments to cover every curve: all of them, or else each unit's first."""
        return np.arange(len(self)) if self.has_several_curves else self.first[:-1]

    def of_unit(self, unit: int) -> range:
        return range(self.first[unit], self.first[unit + 1])

    def distance(self, power: Array) -> Array:
        """How far each output is from its unit's nearest segment; zero or less inside one."""
        nearest = self._distance_to(self.table[0], power)
        for segments in self.table[1:]:
            nearest = np.minimum(nearest, self._distance_to(segments, power))
        return nearest

    @np.errstate(over="ignore", invalid="ignore")  # a curve may blow up far from its own range
    def locate(self, power: Array, tolerance: float = TOLERANCE) -> Indices:
        """The segment of each output. Of two within the tolerance, the lower objective applies."""
        reach = np.maximum(self.distance(power), tolerance)
        found, least = np.broadcast_to(self.table[0], power.shape), np.full(power.shape, np.inf)
        for segments in self.table:
            value = self.objective[segments](power)
            is_better = (self._distance_to(segments, power) <= reach) & (value < least)
            found, least = np.where(is_better, segments, found), np.where(is_better, value, least)
        return found

    def holding(self, power: Array) -> Indices:
        """The last segment that starts at or below each output. It is faster than `locate`."""
        found = self.table[0] + sum(power >= self.low[later] for later in self.table[1:])
        return np.broadcast_to(np.minimum(found, self.table[-1]), power.shape)

    def at(self, curves: Curves, power: Array, tolerance: float = TOLERANCE) -> Curves:
        """The curves that apply at these outputs, ready to be called on them."""
        if self.has_several_curves:
            return curves[self.locate(power, tolerance)]
        return curves if len(self) == len(self.first) - 1 else curves[self.distinct]

    def values(self, curves: Curves, power: Array, tolerance: float = TOLERANCE) -> Array:
        return self.at(curves, power, tolerance)(power)

    def least_value(self, curves: Curves, unit: int, outputs: Array) -> Array:
        """Of one unit's curves, at any number of outputs. It is infinite in a gap."""
        segments = np.array(self.of_unit(unit))
        inside = np.clip(outputs[:, None], self.low[segments], self.high[segments])
        return np.where(inside == outputs[:, None], curves[segments](inside), np.inf).min(axis=1)

    def valve_points(self, unit: int) -> Array:
        """The outputs on the unit's segments at which a sine term is zero."""
        points = [np.empty(0)]
        for segment in self.of_unit(unit):
            if self.cost.amplitude[segment] and (frequency := self.cost.frequency[segment]):
                zeros = np.arange(self.cost.origin[segment], self.high[segment], np.pi / frequency)
                points.append(zeros[zeros >= self.low[segment]])
        return np.concatenate(points)

    def edges(self, unit: int) -> Array:
        segments = self.of_unit(unit)
        return np.unique([self.low[segments], self.high[segments]])

    def own_ranges(self) -> Array:
        """[(low, high), segment], held just short of an edge at which a dirtier neighbour applies.

        A search under an emission cap needs this: on the edge itself, the emission would jump.
        """
        ends = np.array([self.low, self.high])
        for side, step in ((0, -1), (1, 1)):
            other = np.clip(np.arange(len(self)) + step, 0, len(self) - 1)
            edge = ends[side]
            meets = (self.unit[other] == self.unit) & (self._distance_to(other, edge) <= TOLERANCE)
            is_lost = self.objective[other](edge) <= self.objective(edge) + _noise(
                self.objective(edge)
            )
            is_dirtier = self.emission[other](edge) > self.emission(edge) + _noise(
                self.emission(edge)
            )
            shift = 2.5 * TOLERANCE * step * (meets & is_lost & is_dirtier)
            ends[side] = np.clip(edge - shift, *ends)
        return ends

    def joins_next(self, curves: Curves) -> Indices:
        """For each segment, 1 if the next one of its unit carries these curves on with no jump."""
        following = np.minimum(np.arange(len(self)) + 1, len(self) - 1)
        is_next = (self.unit[following] == self.unit) & (following > np.arange(len(self)))
        here, there = curves(self.high), curves[following](self.low[following])
        meets = is_next & (self.low[following] - self.high <= 1e-12)
        return (meets & (abs(there - here) <= _noise(here))).astype(np.int64)

    def overshoot(self, curves: Curves) -> Array:
        """By unit: how far a tangent to one convex segment can lie above the others.

        It is zero where they make a convex curve, but for rounding.
        """
        before, after = curves[np.arange(len(self) - 1)], curves[np.arange(1, len(self))]
        ends, starts = self.high[:-1], self.low[1:]
        span = (self.high[self.table[-1]] - self.low[self.table[0]])[self.unit[1:]]
        bend = np.maximum(before.slope(ends) - after.slope(starts), 0.0)
        excess = (abs(after(starts) - before(ends)) + bend * span) * (np.diff(self.unit) == 0)
        return np.add.reduceat(np.append(0.0, excess), self.first[:-1])

    def _is_convex(self, curves: Curves) -> Flags:
        is_last = np.diff(self.unit, append=-1) != 0
        is_sound = (is_last | (self.joins_next(curves) > 0)) & ~curves.has_concave_term
        size = np.maximum(abs(curves(self.low)), abs(curves(self.high)))[self.table].max(axis=0)
        return is_sound[self.table].all(axis=0) & (self.overshoot(curves) <= 1e-10 * size)

    def _distance_to(self, segments: Indices, power: Array) -> Array:
        return np.maximum(self.low[segments] - power, power - self.high[segments])


def ranges_by_unit(units: Sequence[Unit], given: Sequence[Segment]) -> dict[str, list[CurvedRange]]:
    """Each unit's segments in order of output. A unit without any is its own range."""
    by_name = {unit.name: unit for unit in units}
    rows_of: dict[str, list[CurvedRange]] = {}
    for row in sorted(given, key=lambda row: (row.p_min, row.p_max)):
        rows_of.setdefault(row.unit, []).append(row.with_fuel_of(by_name[row.unit]))
    return {name: rows_of.get(name, [unit]) for name, unit in by_name.items()}


def _noise(values: Array) -> Array:
    return 1e-11 * (1 + abs(values))


def _curves(rows: Sequence[CurvedRange]) -> tuple[Curves, Curves]:
    zeros = frozen(np.zeros(len(rows)))
    cost = Curves(
        quadratic=frozen([row.total("cost", "quadratic") for row in rows]),
        linear=frozen([row.total("cost", "linear") for row in rows]),
        constant=frozen([row.total("cost", "constant") for row in rows]),
        exp_scale=zeros,
        exp_rate=zeros,
        amplitude=frozen(abs(column(rows, "valve_amplitude"))),
        frequency=frozen(abs(column(rows, "valve_frequency"))),
        origin=column(rows, "p_min"),
    )
    emission = Curves(
        quadratic=frozen([row.total("emission", "quadratic") for row in rows]),
        linear=frozen([row.total("emission", "linear") for row in rows]),
        constant=frozen([row.total("emission", "constant") for row in rows]),
        exp_scale=column(rows, "emission_exp_scale"),
        exp_rate=column(rows, "emission_exp_rate"),
        amplitude=zeros,
        frequency=zeros,
        origin=zeros,
    )
    return cost, emission
