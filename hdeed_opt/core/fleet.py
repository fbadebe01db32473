"""The thermal units as arrays, and their physics.

Every `power` has units on its last axis and periods on the one before, so a whole population of
schedules goes through the same code as one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from hdeed_opt.core.arrays import Array, frozen
from hdeed_opt.core.curves import Curves
from hdeed_opt.core.limits import TOLERANCE
from hdeed_opt.core.parts import Unit
from hdeed_opt.core.segments import Segments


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
    segments: Segments
    losses: Losses

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def has_gaps(self) -> bool:
        return any(map(self.gaps, range(len(self))))

    @property
    def has_choices(self) -> bool:
        """Whether a model must say which segment each unit is on."""
        return self.has_gaps or self.segments.has_several_curves

    def gaps(self, unit: int) -> list[tuple[float, float]]:
        """The stretches within the unit's limits that no segment covers."""
        own = self.segments.of_unit(unit)
        starts = [self.p_min[unit], *self.segments.high[own]]
        ends = [*self.segments.low[own], self.p_max[unit]]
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
        """The least and most each unit can produce in the first period."""
        return (
            np.fmax(self.p_min, self.p_initial - self.ramp_down),
            np.fmin(self.p_max, self.p_initial + self.ramp_up),
        )

    def net_output(self, power: Array) -> Array:
        return power.sum(axis=-1) - self.losses(power)

    def reserve(self, power: Array) -> Array:
        """What each unit can add within the response time."""
        return np.minimum(self.p_max - power, self.reserve_max)

    def excesses(self, power: Array) -> dict[str, Array]:
        """By how many MW each output breaks each rule (9, 10); zero or less where it holds."""
        step = np.empty_like(power)
        step[..., 0, :] = np.where(np.isnan(self.p_initial), 0, power[..., 0, :] - self.p_initial)
        step[..., 1:, :] = np.diff(power, axis=-2)
        excesses = {
            "limit": np.maximum(self.p_min - power, power - self.p_max),
            "ramp": np.maximum(step - self.ramp_up, -step - self.ramp_down),
        }
        if self.has_gaps:
            excesses["zone"] = self.segments.distance(np.clip(power, self.p_min, self.p_max))
        return excesses


def build_fleet(
    units: Sequence[Unit],
    segments: Segments,
    losses: Losses,
    period_hours: float,
    response_hours: float,
) -> Fleet:
    def column(name: str, absent: float = np.nan) -> Array:
        values = (getattr(unit, name) for unit in units)
        return frozen([absent if value is None else value for value in values])

    return Fleet(
        names=tuple(unit.name for unit in units),
        p_min=column("p_min"),
        p_max=column("p_max"),
        ramp_up=frozen(period_hours * column("ramp_up", np.inf)),
        ramp_down=frozen(period_hours * column("ramp_down", np.inf)),
        p_initial=column("p_initial"),
        reserve_max=frozen(response_hours * column("ramp_up", np.inf)),
        segments=segments,
        losses=losses,
    )
