"""What each unit would do alone at given prices: a dynamic programme, compiled by Numba.

It keeps the minimum times, the start costs, and the ramps just after a start and before a stop.
The other ramps reach it only through its prices.
"""

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.switching import OFF, ON
from hdeed_opt.solvers.fleet.units import Units
from hdeed_opt.solvers.jit import allocating_kernel, inner

# What a unit is paid: for being on, for a start, for a stop, and for each MW.
RUNNING, STARTING, STOPPING, OUTPUT, RESERVE = range(5)
BRIEF = 3  # among the costs, that of a run of one period
FREE = 2  # among the tables, after OFF and ON


@allocating_kernel
def respond(
    units: Units, pay: Array, first: int, stop: int, totals: Array, on: Flags, megawatts: Array
) -> None:
    """For the units from `first` up to `stop`, fill in the last three.

    `pay` is [kind, unit, period], and `megawatts` is [(output, reserve), unit, period].
    """
    periods, reach = on.shape[1], units.after_start.shape[1]
    costs, tables = np.empty((4, periods + 1)), np.empty((3, periods + 1))
    ends = np.empty((3, periods + 1), np.int64)
    for unit in range(first, stop):
        _price_periods(units, unit, pay, costs, megawatts)
        totals[unit] = _cheapest_runs(units, unit, costs, tables, ends, on[unit])
        began, end = -reach if units.was_on[unit] else 0, 0
        for period in range(periods):
            end = max(end, period)
            while end < periods and on[unit, end]:
                end += 1
            age, left = period - began, end - 1 - period if end < periods else reach
            if end == period:
                began, megawatts[0, unit, period], megawatts[1, unit, period] = period + 1, 0.0, 0.0
            elif min(age, left) < reach:
                _, output, reserve = _best_output(units, unit, pay, period, age, left)
                megawatts[0, unit, period], megawatts[1, unit, period] = output, reserve


@inner
def _best_output(
    units: Units, unit: int, pay: Array, period: int, age: int, left: int
) -> tuple[float, float, float]:
    """The least cost less pay, with its output and reserve, `age` periods after a start.

    The run has `left` periods after this one.
    """
    top = most = units.capacity[unit, period]
    if age < units.after_start.shape[1]:
        most = min(most, units.after_start[unit, age])
    if units.is_reserve_in_ramps:
        top = most if left else min(most, units.before_stop[unit, 0])
    if left < units.before_stop.shape[1]:
        most = min(most, units.before_stop[unit, left])
    output, value = units.outputs[unit, 0], units.least_value[unit]
    if most < output:
        return np.inf, 0.0, 0.0
    energy, spare = pay[OUTPUT, unit, period], max(pay[RESERVE, unit, period], 0.0)
    kink = min(top - units.reserve_max[unit], most)  # beyond it, more output leaves less reserve
    for piece in range(units.slopes.shape[1]):
        slope, end = units.slopes[unit, piece], units.outputs[unit, piece + 1]
        wanted = most if slope < energy - spare else kink if slope < energy else output
        step = max(min(wanted, end) - output, 0.0)
        output, value = output + step, value + slope * step
        if wanted <= end:
            break
    reserve = min(top - output, units.reserve_max[unit]) if pay[RESERVE, unit, period] >= 0 else 0.0
    return value - energy * output - spare * reserve - pay[RUNNING, unit, period], output, reserve


@inner
def _price_periods(units: Units, unit: int, pay: Array, costs: Array, megawatts: Array) -> None:
    """The cost of running in each period, and what a start or a stop in it adds."""
    periods, reach = pay.shape[2], units.after_start.shape[1]
    for period in range(periods):
        costs[STARTING, period] = -pay[STARTING, unit, period]
        costs[STOPPING, period] = units.stop_cost[unit] - pay[STOPPING, unit, period]
    for period in range(periods):
        costs[RUNNING, period] = costs[BRIEF, period] = np.inf
        plain, output, reserve = _best_output(units, unit, pay, period, reach, reach)
        if plain == np.inf or not units.may_be[ON, unit, period]:
            continue
        costs[RUNNING, period] = plain
        megawatts[0, unit, period], megawatts[1, unit, period] = output, reserve
        if units.least_up[unit] == 1 and period + 1 < periods:
            switching = units.stop_cost[unit] - pay[STOPPING, unit, period + 1]
            switching -= pay[STARTING, unit, period]
            costs[BRIEF, period] = switching + _best_output(units, unit, pay, period, 0, 0)[0]
        for k in range(reach):
            if k <= period and units.after_start[unit, k] < np.inf:
                limited = _best_output(units, unit, pay, period, k, reach)[0]
                costs[STARTING, period - k] += limited - plain
            if period + k + 1 < periods and units.before_stop[unit, k] < np.inf:
                limited = _best_output(units, unit, pay, period, reach, k)[0]
                costs[STOPPING, period + k + 1] += limited - plain


@inner
def _cheapest_runs(
    units: Units, unit: int, costs: Array, tables: Array, ends: Indices, on: Flags
) -> float:
    """Work back from the end. Each table has the least cost from a period on, and the run's end.

    OFF and ON are for a run that begins in the period, and FREE for one on that may end there.
    """
    periods = len(on)
    for row in range(3):
        tables[row, periods], ends[row, periods] = 0.0, periods
    for period in range(periods - 1, -1, -1):
        earliest, cost = (
            min(period + max(units.least_up[unit], 2), periods),
            costs[STARTING, period],
        )
        for then in range(period, earliest):
            cost += costs[RUNNING, then]
        tables[ON, period], ends[ON, period] = cost + tables[FREE, earliest], ends[FREE, earliest]
        brief = costs[BRIEF, period] + tables[OFF, period + 1]
        if brief < tables[ON, period]:
            tables[ON, period], ends[ON, period] = brief, period + 1
        tables[OFF, period], ends[OFF, period] = _rest(
            units, unit, period, units.least_down[unit], units.start_costs, tables
        )
        staying = costs[RUNNING, period] + tables[FREE, period + 1]
        stopping = costs[STOPPING, period] + tables[OFF, period]
        tables[FREE, period] = min(staying, stopping)
        ends[FREE, period] = period if stopping < staying else ends[FREE, period + 1]

    state, total, end = ON, tables[FREE, 0], ends[FREE, 0]
    if not units.was_on[unit]:
        state, (total, end) = OFF, _rest(units, unit, 0, 0, units.first_start_costs, tables)
    for period in range(periods):
        if period == end:
            state = 1 - state
            end = ends[state, period]
        on[period] = state == ON
    return total


@inner
def _rest(
    units: Units, unit: int, start: int, least: int, start_costs: Array, tables: Array
) -> tuple[float, int]:
    """The least cost from `start` on if the unit is off from there, and when it then starts."""
    best, end, periods = np.inf, start + 1, units.capacity.shape[1]
    for period in range(start, periods):
        cost = start_costs[unit, period - start] + tables[ON, period]
        if period - start >= least and cost < best:
            best, end = cost, period
        if not units.may_be[OFF, unit, period]:
            return best, end
    return (0.0, periods) if best >= 0 else (best, end)
