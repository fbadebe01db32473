"""Lagrangian relaxation of the commitment, with its prices found by the volume algorithm.

The balance, the reserve and the ramps get prices, so that each unit can plan alone. Any prices give
a bound. The average of the units' answers is close to the optimum of the MILP's linear relaxation.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.solvers.backend.highs import RepeatedLp
from hdeed_opt.solvers.fleet.response_kernel import (
    OUTPUT,
    RESERVE,
    RUNNING,
    STARTING,
    STOPPING,
    respond,
)
from hdeed_opt.solvers.fleet.units import Ramps, System
from hdeed_opt.solvers.run.clock import Clock
from hdeed_opt.solvers.run.threads import Threads

FIRST_STEP, LONGEST_STEP = (
    2e-3,
    4e-2,
)  # the gain that a step aims at, as a share of the load's worth
PATIENCE = 14  # steps without a gain, after which they shrink
AVERAGING = 0.015, 0.1  # the least and the most weight of the latest answer
RAMP_WEIGHT = 5.0  # a ramp's excess is far smaller than the balance's, so its price moves faster
WORTH_A_THREAD = 4000  # units times periods


class Lagrangian:
    """`prices` has rows for the balance, the reserve, and each ramped unit's rise and fall."""

    def __init__(self, system: System, threads: Threads) -> None:
        self._system, self._threads, units = system, threads, system.units
        relaxed = replace(system.supply, is_integer=0 * system.supply.is_integer)
        self._supply = RepeatedLp(relaxed, system.supplied)
        ramps = Ramps.of(units)
        self._ramped = np.flatnonzero(ramps.may_bind.any(axis=(0, 2)))
        self._ramps = Ramps._make(array[..., self._ramped, :] for array in ramps)
        self.prices = np.zeros((2 + 2 * len(self._ramped), units.capacity.shape[1]))
        self.prices[0] = _merit_prices(system)
        self.average_on = np.zeros(units.capacity.shape)

    def improve(self, steps: int, clock: Clock) -> Iterator[float]:
        """Yield the bound after each step. It is infinite if some unit can keep no schedule."""
        worth = float(abs(self.prices[0]) @ self._system.load[1]) or 1.0
        least_norm = 1e-12 * float(np.vdot(self._system.load, self._system.load)) or 1.0
        best, aim, idle = -np.inf, FIRST_STEP, 0
        trial, (direction, way) = self.prices, np.zeros((2, *self.prices.shape))
        for step in range(steps):
            if (found := self._dual(trial, clock)) is None:
                return
            value, slope, on = found
            weight = _least_norm_weight(*_movable(trial, direction, slope)) if step else 1.0
            self.average_on += weight * (on - self.average_on)
            idle = 0 if value > best else idle + 1
            if value > best:
                is_uphill = step and np.vdot(slope, way) >= 0
                best, self.prices = value, trial
                aim = min(1.5 * aim, LONGEST_STEP) if is_uphill else aim
            elif idle % PATIENCE == 0:
                aim *= 0.66
            yield best
            direction += weight * (slope - direction)
            way = _movable(self.prices, direction, direction)[0]
            trial = self.prices + aim * worth * way / max(float(np.vdot(way, way)), least_norm)
            trial[1:].clip(0, out=trial[1:])

    def answers(self, prices: Array) -> tuple[float, Flags, Array]:
        """The units' total cost less pay, when they are on, and their outputs and reserves."""
        units, ramped, ramps = self._system.units, self._ramped, self._ramps
        count, periods = units.capacity.shape
        pay = np.zeros((5, count, periods))
        pay[OUTPUT], pay[RESERVE] = prices[:2]
        rise, fall = RAMP_WEIGHT * prices[2:].reshape(2, -1, periods)
        per_megawatt = np.diff(rise - fall, append=0.0)
        pay[OUTPUT, ramped] += per_megawatt
        pay[RESERVE, ramped] -= rise * units.is_reserve_in_ramps
        staying = rise * ramps.up + fall * ramps.down
        pay[RUNNING, ramped] += staying - per_megawatt * units.outputs[ramped, :1]
        pay[STARTING, ramped], pay[STOPPING, ramped] = (
            rise * ramps.first - staying,
            fall * ramps.last,
        )
        totals, on, megawatts = (
            np.zeros(count),
            np.zeros(pay.shape[1:], bool),
            np.zeros_like(pay[:2]),
        )
        self._threads.map(
            lambda part: respond(units, pay, part.start, part.stop, totals, on, megawatts),
            self._threads.slices(count, WORTH_A_THREAD // periods + 1),
        )
        return float(totals.sum()), on, megawatts

    def _dual(self, prices: Array, clock: Clock) -> tuple[float, Array, Flags] | None:
        """The bound at these prices, by how much each priced rule is broken, and who is on."""
        system = self._system
        if (supply := self._supply.solve(-prices[0], clock)) is None:
            return None
        total, on, megawatts = self.answers(prices)
        load, (output, reserve) = np.where(prices[0] > 0, *system.load), megawatts.sum(axis=1)
        value = total + supply[0] + prices[0] @ load + prices[1] @ system.reserve
        shortfalls = [load - supply[1] - output, system.reserve - reserve]
        return value, np.vstack([*shortfalls, *RAMP_WEIGHT * self._ramp_excess(on, megawatts)]), on

    def _ramp_excess(self, on: Flags, megawatts: Array) -> Array:
        units, ramped, ramps = self._system.units, self._ramped, self._ramps
        on, (output, reserve) = on[ramped], megawatts[:, ramped]
        rise = np.diff(output - units.outputs[ramped, :1] * on, prepend=0.0)
        was_on = np.hstack([units.was_on[ramped, None], on[:, :-1]])
        most_up = on * np.where(was_on, ramps.up, ramps.first)
        most_down = was_on * np.where(on, ramps.down, ramps.last)
        held = reserve * units.is_reserve_in_ramps
        return np.array([rise + held - most_up, -rise - most_down]) * ramps.may_bind


def _merit_prices(system: System) -> Array:
    """A first guess: the average cost at full output of the last unit that the load needs."""
    units = system.units
    full = units.least_value + (np.diff(units.outputs) * units.slopes).sum(axis=1)
    average = full / np.where(units.outputs[:, -1] > 0, units.outputs[:, -1], np.inf)
    order = average.argsort(kind="stable")
    last = np.searchsorted(units.outputs[order, -1].cumsum(), system.load[1] - system.usual_supply)
    return average[order[last.clip(max=len(order) - 1)]]


def _movable(prices: Array, direction: Array, slope: Array) -> tuple[Array, Array]:
    """Both, without the prices that are at zero and would have to fall below it."""
    can_move = (prices > 0) | (direction > 0)
    can_move[0] = True
    return direction * can_move, slope * can_move


def _least_norm_weight(direction: Array, slope: Array) -> float:
    """The weight on `slope` that makes the mix of the two shortest."""
    change = slope - direction
    return float(
        np.clip(-np.vdot(direction, change) / (np.vdot(change, change) or 1.0), *AVERAGING)
    )
