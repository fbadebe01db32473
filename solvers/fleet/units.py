"""The fleet as plain arrays, with each unit's objective as a convex piecewise-linear curve."""

from typing import NamedTuple, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices


class Units(NamedTuple):
    """The first axis is the unit. Times are in periods, and costs are shares of the objective."""

    outputs: Array  # [unit, corner]: from p_min to p_max, where the last corner may be repeated
    least_value: Array  # at p_min, for one period
    slopes: Array  # [unit, piece]: between the corners
    capacity: Array  # [unit, period]
    may_be: Flags  # [(off, on), unit, period]
    was_on: Flags
    p_initial: Array  # NaN if it is not known
    ramp_up: Array
    ramp_down: Array
    after_start: Array  # [unit, k]: the most output k periods after a start; infinite if unused
    before_stop: Array  # [unit, k]: the same, k periods before its last
    least_up: Indices
    least_down: Indices
    start_costs: Array  # [unit, periods off]
    first_start_costs: Array  # [unit, period], if it has been off since before period 1
    stop_cost: Array
    reserve_max: Array
    is_reserve_in_ramps: bool


class Ramps(NamedTuple):
    """C9 on the output above p_min, as arrays [unit, period]. A rise may include the reserve.

    rise <= up (on - start) + first start + initial
    fall <= down (on - start) + last stop - initial
    """

    up: Array
    down: Array
    first: Array
    last: Array
    initial: Array  # in period 1, the output above p_min before it
    may_bind: Flags  # [(rise, fall), unit, period]

    @classmethod
    def of(cls, units: Units) -> Self:
        p_min, is_first = units.outputs[:, :1], np.arange(units.capacity.shape[1]) == 0
        span = units.outputs[:, -1:] - p_min
        initial = np.nan_to_num(units.p_initial[:, None] - p_min) * is_first
        is_known = ~(np.isnan(units.p_initial) & units.was_on)[:, None] | ~is_first
        first, last = (np.minimum(x[:, :1] - p_min, span) for x in (units.after_start, units.before_stop))
        last = np.where(is_first, np.maximum(initial, last), last)  # `may_be` sees to that limit
        up, down = (np.minimum(x[:, None], span + abs(initial)) for x in (units.ramp_up, units.ramp_down))
        may_bind = is_known & np.array([up + initial < span, down < np.maximum(span, initial)])
        return cls(up, down, first + 0 * up, last, initial, may_bind)
