"""What each unit may do in each period, once it is known which units are on.

Outages, derating, starts and stops all come down to limits that vary by period, so layer 2 needs
to know of nothing else. Every `power` is [..., period, unit].
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.core.fleet import Fleet


class PeriodLimits(NamedTuple):
    low: Array
    high: Array
    ramp_down: Array
    ramp_up: Array

    def after(self, before: Array) -> tuple[Array, Array]:
        """The least and most that units can give after these outputs, which may be NaN."""
        return np.fmax(self.low, before - self.ramp_down), np.fmin(self.high, before + self.ramp_up)


@dataclass(frozen=True, eq=False)
class Envelope:
    """Arrays are [period, unit]. A unit that is off has limits of zero."""

    fleet: Fleet
    on: Flags
    low: Array
    high: Array
    capacity: Array  # `high` without the start and stop limits
    ramp_up: Array  # from the period before; infinite unless the unit is on in both
    ramp_down: Array
    starts: Flags
    stops: Flags

    @classmethod
    def of(cls, fleet: Fleet, on: Flags) -> Self:
        rules = fleet.switching
        was_on = rules.before(on)
        starts, stops = on & ~was_on, was_on & ~on
        capacity = np.where(on, np.minimum(fleet.p_max, rules.available), 0.0)
        high = np.where(starts, np.minimum(capacity, rules.start_limit), capacity)
        high[:-1] = np.where(stops[1:], np.minimum(high[:-1], rules.stop_limit), high[:-1])
        up, down = (np.where(on & was_on, mw, np.inf) for mw in (fleet.ramp_up, fleet.ramp_down))
        return cls(fleet, on, on * fleet.p_min, high, capacity, up, down, starts, stops)

    @cached_property
    def is_plain(self) -> bool:
        """Whether every unit is always on, with its own limits."""
        return bool(self.on.all() and (self.high == self.fleet.p_max).all())

    @cached_property
    def ceiling(self) -> Array:
        """`high`, lowered wherever a unit must already be ramping down to a later limit."""
        ceiling = self.high.copy()
        for period in () if self.is_plain else range(len(ceiling) - 1, 0, -1):
            reach = ceiling[period] + self.ramp_down[period]
            ceiling[period - 1] = np.minimum(ceiling[period - 1], reach)
        return ceiling

    def period_limits(self, members: int) -> Iterable["PeriodLimits"]:
        """Each period's limits, for outputs [unit, member]."""
        limits = self.low, self.ceiling, self.ramp_down, self.ramp_up
        if not self.is_plain:
            return map(PeriodLimits, *(limit[..., None] for limit in limits))
        # NumPy is twice as fast on small arrays if their shapes are the same.
        constant = PeriodLimits(*(limit[-1, :, None].repeat(members, 1) for limit in limits))
        return [constant] * len(self.on)

    def while_on(self, values: Array) -> Array:
        return values if self.is_plain else np.where(self.on, values, 0.0)

    def reserve(self, power: Array) -> Array:
        """What each unit can add: within the response time, or within its ramp and `high`."""
        reach = self.fleet.reserve_max
        if self.fleet.is_reserve_in_ramps:
            ramp_left = self.ramp_up - self._steps(power, unknown=-np.inf)
            reach = np.minimum(self.high - power, ramp_left).clip(0)
        return self.while_on(np.minimum(self.capacity - power, reach))

    def _steps(self, power: Array, unknown: float = 0.0) -> Array:
        """The rise from the period before. The first is `unknown` without a p_initial."""
        step, initial = np.empty_like(power), self.fleet.p_initial
        step[..., 0, :] = np.where(np.isnan(initial), unknown, power[..., 0, :] - initial)
        step[..., 1:, :] = np.diff(power, axis=-2)
        return step

    def excesses(self, power: Array) -> dict[str, Array]:
        """By how many MW each output breaks each rule (9, 10); zero or less where it holds."""
        fleet, rules, step = self.fleet, self.fleet.switching, self._steps(power)
        excesses = {
            "limit": self.while_on(np.maximum(fleet.p_min - power, power - fleet.p_max)),
            "ramp": np.maximum(step - self.ramp_up, -step - self.ramp_down),
        }
        if fleet.has_gaps:
            inside = np.clip(power, fleet.p_min, fleet.p_max)
            excesses["zone"] = self.while_on(fleet.segments.distance(inside))
        if not self.is_plain:
            before = power - step
            before[..., 0, :] = np.nan_to_num(fleet.p_initial)
            is_derated = self.on & (self.capacity < fleet.p_max)
            excesses |= {
                "output while off": np.where(self.on, 0.0, abs(power)),
                "availability": np.where(is_derated, power - self.capacity, 0.0),
                "start limit": np.where(self.starts, power - rules.start_limit, 0.0),
                "stop limit": np.where(self.stops, before - rules.stop_limit, 0.0),
            }
        return excesses
