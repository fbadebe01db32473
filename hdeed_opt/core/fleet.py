"""The thermal units as arrays, and their physics.

Every `power` has units on its last axis and periods on the one before, so a whole population of
schedules goes through the same code as one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices, column, frozen
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.limits import TOLERANCE
from hdeed_opt.core.parts import Reserve, Unit
from hdeed_opt.core.segments import Segments
from hdeed_opt.core.switching import Switching


@dataclass(frozen=True, eq=False)
class Losses:
    """Kron's formula (8). Only the symmetric part of B affects it, so `b` is that part."""

    b: Array
    b0: Array
    b00: float

    @classmethod
    def of(cls, size: int, b: Array | None, b0: Sequence[float] | None, b00: float) -> Self:
        # A large fleet without a matrix should not pay for one full of zeros.
        symmetric = np.broadcast_to(0.0, (size, size)) if b is None else frozen((b + b.T) / 2)
        return cls(symmetric, frozen(b0 or np.zeros(size)), b00)

    def __call__(self, power: Array) -> Array:
        if not self.is_quadratic:
            return power @ self.b0 + self.b00
        return np.einsum("...i,...i", power @ self.b + self.b0, power) + self.b00

    def marginal(self, power: Array) -> Array:
        if not self.is_quadratic:
            return np.broadcast_to(self.b0, power.shape)
        return 2 * power @ self.b + self.b0

    def marginal_range(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Each unit's least and greatest marginal loss with all outputs between low and high."""
        if not self.is_quadratic:
            return self.b0, self.b0
        ends = 2 * self.b * low, 2 * self.b * high
        return np.minimum(*ends).sum(axis=1) + self.b0, np.maximum(*ends).sum(axis=1) + self.b0

    @cached_property
    def delivery(self) -> Array:
        """The share of each unit's output that the linear term leaves."""
        return 1 - self.b0

    @cached_property
    def is_quadratic(self) -> bool:
        return bool(self.b.any())

    @cached_property
    def curvature_range(self) -> tuple[float, float]:
        """The least and greatest eigenvalue: d'Bd lies between them times |d|²."""
        if not self.is_quadratic:
            return 0.0, 0.0
        eigenvalues = np.linalg.eigvalsh(self.b)
        return float(eigenvalues[0]), float(eigenvalues[-1])


@dataclass(frozen=True, eq=False)
class Fleet:
    """Ramps are in MW per period, infinite if absent. `p_initial` is NaN if absent."""

    names: tuple[str, ...]
    p_min: Array
    p_max: Array
    ramp_up: Array
    ramp_down: Array
    p_initial: Array
    reserve_max: Array
    is_reserve_in_ramps: bool  # if so, `reserve_max` is infinite and the `Envelope` has the limit
    segments: Segments
    losses: Losses
    switching: Switching
    count: Indices  # how many identical units each stands for: 1, except within `UnitGroups`

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def least(self) -> Array:
        """Each unit's least output in any period: p_min, or 0 if it can be off."""
        return np.where(self.switching.can_be_off, 0.0, self.p_min)

    @cached_property
    def best_yield(self) -> Array:
        """The most that one more MW of each unit can add to the supply."""
        return 1 - self.losses.marginal_range(self.least, self.p_max)[0]

    @cached_property
    def worst_yield(self) -> float:
        """The least that one more MW of any unit adds to the supply."""
        return 1 - float(self.losses.marginal_range(self.least, self.p_max)[1].max())

    @cached_property
    def is_ramped(self) -> Flags:
        """Whether a unit's ramps, or its start and stop limits, can bind."""
        rules, (low, high) = self.switching, self.first_window()
        return (
            (np.minimum(self.ramp_up, self.ramp_down) < self.p_max - self.p_min)
            | (
                np.minimum(rules.start_limit, rules.stop_limit)
                < np.fmax(self.p_max, self.p_initial)
            )
            | (low > self.p_min)
            | (high < self.p_max)
        )

    @cached_property
    def has_gaps(self) -> bool:
        return any(map(self.gaps, range(len(self))))

    @cached_property
    def has_choice(self) -> Flags:
        """By unit: whether a model must say which segment it is on."""
        return self.segments.is_split | [bool(self.gaps(unit)) for unit in range(len(self))]

    @property
    def has_choices(self) -> bool:
        return bool(self.has_choice.any())

    def gaps(self, unit: int) -> list[tuple[float, float]]:
        """The stretches within the unit's limits that no segment covers."""
        segments = self.segments.of_unit(unit)
        starts = [self.p_min[unit], *self.segments.high[segments]]
        ends = [*self.segments.low[segments], self.p_max[unit]]
        return [(start, end) for start, end in zip(starts, ends, strict=True) if start < end]

    def kinks(self, unit: int, with_reserve: bool = False) -> Array:
        """The unit's segment edges and valve points, and where its reserve starts to fall."""
        points = [*self.segments.edges(unit), *self.segments.valve_points(unit)]
        if with_reserve:
            points.append(max(self.p_max[unit] - self.reserve_max[unit], self.p_min[unit]))
        return np.unique(points)

    def cost(self, power: Array, tolerance: float = TOLERANCE) -> Array:
        """Each unit's cost for an hour. Within `tolerance` of two segments, the better applies."""
        return self.segments.values(self.segments.cost, power, tolerance)

    def emission(self, power: Array, tolerance: float = TOLERANCE) -> Array:
        return self.segments.values(self.segments.emission, power, tolerance)

    def slope_spread(self, curves: Curves) -> float:
        """By how much a price must change, roughly, to rearrange the units."""
        segments = self.segments
        ends = (
            (segments.low, segments.high)
            if segments.has_several_curves
            else (self.p_min, self.p_max)
        )
        return curves[segments.distinct].slope_spread(*ends)

    def first_window(self) -> tuple[Array, Array]:
        """The least and most each unit can produce in the first period, if it is on."""
        return (
            np.fmax(self.p_min, self.p_initial - self.ramp_down),
            np.fmin(self.p_max, self.p_initial + self.ramp_up),
        )

    def net_output(self, power: Array) -> Array:
        return power.sum(axis=-1) - self.losses(power)


def build_fleet(
    units: Sequence[Unit],
    segments: Segments,
    losses: Losses,
    switching: Switching,
    reserve: Reserve,
) -> Fleet:
    ramp_up = column(units, "ramp_up", np.inf)
    reach = (
        np.full(len(units), np.inf)
        if reserve.within_ramps
        else reserve.response_minutes / 60 * ramp_up
    )
    return Fleet(
        names=tuple(unit.name for unit in units),
        p_min=column(units, "p_min"),
        p_max=column(units, "p_max"),
        ramp_up=frozen(switching.period_hours * ramp_up),
        ramp_down=frozen(switching.period_hours * column(units, "ramp_down", np.inf)),
        p_initial=frozen(np.where(switching.was_on, column(units, "p_initial", np.nan), np.nan)),
        reserve_max=frozen(reach),
        is_reserve_in_ramps=reserve.within_ramps,
        segments=segments,
        losses=losses,
        switching=switching,
        count=np.ones(len(units), np.int64),
    )
