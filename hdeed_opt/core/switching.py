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
from hdeed_opt.core.parts import Start, Unit

ROUNDING = 1e-9  # hours; ten periods of 0.1 h are no longer than one hour
OFF, ON, FIRST = 0, 1, 2  # the kinds of run; the first is what is left of the initial state


class Runs(NamedTuple):
    """The rules on runs, in periods. The tiers are all but the last, which is `ending_cost`."""

    least: Indices  # [kind, unit]
    longest: Indices  # [tier, kind, unit]: the longest run that it covers; -1 if none
    ending_cost: Array  # [state, unit]: of the coldest start, or of a stop
    tier_costs: Array  # [tier, unit]
    first_state: Indices


@dataclass(frozen=True, eq=False)
class Switching:
    """Arrays are by unit, and times are in hours. What a unit does not state does not bind."""

    is_committable: Flags
    was_on: Flags  # before the first period
    initial_hours: Array  # for how long it had been on, or off
    min_up: Array
    min_down: Array
    # [tier, unit]. A start pays the first tier that covers its rest, and no later one is cheaper.
    tier_hours: Array  # the longest rest that it covers; infinite for the last
    tier_costs: Array
    stop_cost: Array
    start_limit: Array
    stop_limit: Array
    available: Array  # MW by period and unit; at 0 the unit is off
    period_hours: float

    @classmethod
    def of(
        cls, units: Sequence[Unit], starts: Sequence[Start], available: Array, period_hours: float
    ) -> Self:
        initial = column(units, "initial_hours", np.inf)
        tier_hours, tier_costs = _tiers(units, starts)
        return cls(
            is_committable=np.array([unit.is_committable for unit in units]),
            was_on=initial > 0,
            initial_hours=abs(initial),
            min_up=column(units, "min_up_hours"),
            min_down=column(units, "min_down_hours"),
            tier_hours=tier_hours,
            tier_costs=tier_costs,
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

    def start_costs(self, hours_off: Array) -> Array:
        """[..., unit]: what a start costs after so many hours off."""
        costs = self.tier_costs[-1]
        for longest, cost in zip(self.tier_hours[::-1], self.tier_costs[::-1], strict=True):
            costs = np.where(hours_off <= longest, cost, costs)
        return costs

    def costs(self, on: Flags) -> Array:
        """What each start and stop costs, in the period that it opens."""
        was_on, starting = self.before(on), self.start_costs(self.run_hours(on)[..., :-1, :])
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

    def dearest_start(self) -> Array:
        """By unit: the cost of a start in the last period, after the longest rest there can be."""
        rest = self.period_hours * (len(self.available) - 1)
        return self.start_costs(rest + np.where(self.was_on, 0.0, self.initial_hours))

    def longest_refunded(self) -> Indices:
        """[kind, unit]: the longest run after which a start is not the dearest; -1 if none is."""
        runs = self.runs()
        is_cheaper = runs.tier_costs < self.dearest_start()
        return np.where(is_cheaper[:, None], runs.longest, -1).max(axis=0, initial=-1)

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
        hours = np.where(np.isinf(self.tier_hours), -np.inf, self.tier_hours)[:-1]
        first = np.where(self.was_on, -np.inf, hours - np.where(self.was_on, 0, self.initial_hours))
        return Runs(
            least,
            self.periods_within(np.stack([hours, np.full_like(hours, -np.inf), first], axis=1)),
            weight * np.array([self.tier_costs[-1], self.stop_cost]),
            weight * self.tier_costs[:-1],
            self.was_on.astype(np.int64),
        )


def _tiers(units: Sequence[Unit], starts: Sequence[Start]) -> tuple[Array, Array]:
    """Hot and cold are two tiers. A unit with fewer than the others repeats its last."""
    rows_of: dict[str, list[Start]] = {}
    for start in starts:
        rows_of.setdefault(start.unit, []).append(start)
    hours = np.full((max([2, *map(len, rows_of.values())]), len(units)), np.inf)
    hours[0] = column(units, "min_down_hours") + column(units, "cold_start_hours") + ROUNDING
    hot = column(units, "hot_start_cost")
    costs = np.tile(np.maximum(column(units, "cold_start_cost"), hot), (len(hours), 1))
    costs[0] = hot
    for place, unit in enumerate(units):
        if own := rows_of.get(unit.name):
            hours[: len(own), place] = [*(x.hours_off - TOLERANCE for x in own[1:]), np.inf]
            costs[:, place] = own[-1].cost
            costs[: len(own), place] = [x.cost for x in own]
    return hours, costs
