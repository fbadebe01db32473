"""The rules and costs of switching units on and off.

A commitment `on` is [..., period, unit], true where the unit runs. A run is a stretch of periods
in which a unit stays on, or stays off.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices, column
from hdeed_opt.core.limits import TOLERANCE
from hdeed_opt.core.parts import Unit

ROUNDING = 1e-9  # hours; ten periods of 0.1 h are no longer than one hour
OFF, ON, FIRST = 0, 1, 2  # the kinds of run; the first is what is left of the initial state


class Runs(NamedTuple):
    """The rules on runs, in periods. The first three arrays are [kind, unit]."""

    least: Indices
    longest_hot: Indices  # the longest run that ends in a hot start; -1 for a run that is on
    ending_cost: Array  # of a cold start, or of a stop
    hot_cost: Array
    first_state: Indices


@dataclass(frozen=True, eq=False)
class Switching:
    """Arrays are by unit, and times are in hours. What a unit does not state does not bind."""

    is_committable: Flags
    was_on: Flags  # before the first period
    initial_hours: Array  # for how long it had been on, or off
    min_up: Array
    min_down: Array
    hot_hours: Array  # a start is hot after at most this long off
    hot_cost: Array
    cold_cost: Array
    stop_cost: Array
    start_limit: Array
    stop_limit: Array
    available: Array  # MW by period and unit; at 0 the unit is off
    period_hours: float

    @classmethod
    def of(cls, units: Sequence[Unit], available: Array, period_hours: float) -> Self:
        initial = column(units, "initial_hours", np.inf)
        min_down, hot_cost = column(units, "min_down_hours"), column(units, "hot_start_cost")
        return cls(
            is_committable=np.array([unit.is_committable for unit in units]),
            was_on=initial > 0,
            initial_hours=abs(initial),
            min_up=column(units, "min_up_hours"),
            min_down=min_down,
            hot_hours=min_down + column(units, "cold_start_hours") + ROUNDING,
            hot_cost=hot_cost,
            cold_cost=np.maximum(column(units, "cold_start_cost"), hot_cost),
            stop_cost=column(units, "stop_cost"),
            start_limit=column(units, "start_limit", np.inf),
            stop_limit=column(units, "stop_limit", np.inf),
            available=available,
            period_hours=period_hours,
        )

    @cached_property
    def may_run(self) -> Flags:
        """[period, unit]: false during an outage. A unit that is not committable runs if it may."""
        return self.available > 0

    @cached_property
    def can_be_off(self) -> Flags:
        return self.is_committable | ~self.may_run.all(axis=0)

    def before(self, on: Flags) -> Flags:
        """Whether each unit was on in the period before."""
        first = np.broadcast_to(self.was_on, on[..., :1, :].shape)
        return np.concatenate([first, on[..., :-1, :]], axis=-2)

    def run_hours(self, on: Flags) -> Array:
        """How long each unit has been in its state, at the start of each period and at the end."""
        periods = np.arange(1, on.shape[-2] + 1)[:, None]
        switched_in = np.maximum.accumulate((on != self.before(on)) * periods, axis=-2)
        since_switch = self.period_hours * (periods - switched_in + 1)
        ends = np.where(switched_in, since_switch, self.initial_hours + self.period_hours * periods)
        return np.concatenate(
            [np.broadcast_to(self.initial_hours, ends[..., :1, :].shape), ends], -2
        )

    def costs(self, on: Flags) -> Array:
        """What each start and stop costs, in the period that it opens."""
        was_on, is_hot = self.before(on), self.run_hours(on)[..., :-1, :] <= self.hot_hours
        starting = np.where(is_hot, self.hot_cost, self.cold_cost)
        return (on & ~was_on) * starting + (was_on & ~on) * self.stop_cost

    def excesses(self, on: Flags) -> dict[str, Array]:
        """The hours by which each period breaks each rule; zero or less where it holds."""
        was_on, hours = self.before(on), self.run_hours(on)[..., :-1, :]
        return {
            "minimum up time": np.where(was_on & ~on, self.min_up - hours, 0.0),
            "minimum down time": np.where(on & ~was_on, self.min_down - hours, 0.0),
            "must run": self.period_hours * (self.may_run & ~on & ~self.is_committable),
            "outage": self.period_hours * (on & ~self.may_run),
        }

    def has_two_start_costs(self) -> Flags:
        """By unit: whether a cold start costs more, and can happen within the horizon."""
        longest = self.runs().longest_hot
        stays_hot = np.where(self.was_on, longest[OFF], longest[FIRST]) >= len(self.available) - 1
        return (self.cold_cost > self.hot_cost) & ~stays_hot

    def periods_until(self, hours: Array) -> Indices:
        """The fewest periods that last this long, as far as the horizon goes."""
        periods = np.ceil((hours - TOLERANCE) / self.period_hours)
        return periods.clip(0, len(self.available)).astype(np.int64)

    def periods_within(self, hours: Array) -> Indices:
        """The most periods that last no longer than this; -1 if it is negative."""
        return np.floor(hours / self.period_hours).clip(-1, len(self.available)).astype(np.int64)

    def runs(self, weight: float = 1.0) -> Runs:
        """The rules in whole periods, with the costs times `weight`."""
        least_first = np.where(self.was_on, self.min_up, self.min_down) - self.initial_hours
        least = self.periods_until(np.array([self.min_down, self.min_up, least_first]))
        least[[OFF, ON]] = least[[OFF, ON]].clip(1)
        never = np.full_like(self.hot_hours, -np.inf)
        hot_first = np.where(self.was_on, never, self.hot_hours - self.initial_hours)
        return Runs(
            least,
            self.periods_within(np.array([self.hot_hours, never, hot_first])),
            weight * np.array([self.cold_cost, self.stop_cost]),
            weight * self.hot_cost,
            self.was_on.astype(np.int64),
        )
