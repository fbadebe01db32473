"""The least that one period can cost within a box of outputs, compiled by Numba.

Prices on the balance and the reserve let each unit choose alone, as in the price bound.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.solvers.jit import inner, kernel
from hdeed_opt.solvers.kernel_data import segment_cost, unit_cost

DOWN, UP = 0, 1
# A box is [row, unit]. Its rows DOWN and UP are the least and the most output. SLOPES and SHARES
# have two rows each, for those two sides.
POINT = 2  # the outputs at which the box is cheapest
SLOPES = 3  # the least that each MW away from the point adds to its cost
SHARES = 5  # how much of each slope is charged on the way in; the rest is for the way out
BOX_ROWS = 7
# Its facts. ERROR is how much its cost may be understated, which cutting UNIT at CUT would mend.
COST, PRICE, ERROR, UNIT, CUT = FACTS = range(5)

# A piece is the part of a valve arc that is in the box. The first four have a column for each end.
OUTPUT, OBJECTIVE, SPARE, PRICED, CURVATURE, PRICED_CURVATURE = 0, 2, 4, 6, 8, 9
# A trial of prices. PRICES and SHORT have an entry for each rule, and MOVES one for each unit.
BALANCE, RESERVE = 0, 1
PRICES, SHORT, VALUE, MOVES = 0, 2, 4, 5
REFERENCE, GAIN, LEAST = 0, 1, 2  # rows of `by_unit`
MOST_TRIALS, MOST_WIDENINGS = 40, 14
SAME = 1e-9  # MW


class Period(NamedTuple):
    units: Any  # of UNIT_RECORD, whose segments are single valve arcs
    arcs: Any
    loss_b: Array
    least_bend: float  # the eigenvalues of B
    most_bend: float
    demand: float
    leeway: float  # of the balance
    reserve: float  # less its leeway
    typical_slope: float


class Scratch(NamedTuple):
    pieces: Array
    first: Indices  # [unit + 1]: where each unit's pieces begin
    by_unit: Array
    trial: Array
    brackets: Array  # [rule, (too low, too high)]: the nearest trials on each side

    @classmethod
    def of(cls, period: Period) -> "Scratch":
        units = len(period.units)
        return cls(
            np.empty((len(period.arcs) + 2 * units, PRICED_CURVATURE + 1)),
            np.zeros(units + 1, np.int64),
            np.empty((3, units)),
            np.empty(MOVES + units),
            np.empty((2, 2, MOVES + units)),
        )


@kernel
def relax_boxes(period: Period, boxes: Array, facts: Array, scratch: Scratch) -> None:
    """Fill in all but the ends and shares. The old point and price serve as a first guess."""
    for number in range(len(boxes)):
        box, box_facts = boxes[number], facts[number]
        if not _list_pieces(period, box, scratch.pieces, scratch.first):
            box_facts[COST] = np.inf
            continue
        for _ in range(2):
            shortfall = _linearise(period, box, scratch.by_unit)
            _find_prices(period, shortfall, box, box_facts, scratch)
            if not _find_error(period, box, box_facts, scratch):
                break
        _find_slopes(box, scratch)


@inner
def _list_pieces(period: Period, box: Array, pieces: Array, first: Indices) -> bool:
    """Shrink the box onto its pieces. False if a unit has none."""
    count = 0
    for index in range(len(period.units)):
        unit = period.units[index]
        for place in range(unit.first, unit.stop):
            arc = period.arcs[place]
            low, top = max(arc.low, box[DOWN, index]), min(arc.high, box[UP, index])
            while low <= top:
                kink = unit.capacity - unit.reserve_max
                high = kink if period.reserve > 0 and low < kink < top else top
                for side, output in ((DOWN, low), (UP, high)):
                    pieces[count, OUTPUT + side] = output
                    pieces[count, OBJECTIVE + side] = segment_cost(arc, output)
                    pieces[count, SPARE + side] = min(unit.capacity - output, unit.reserve_max)
                pieces[count, CURVATURE] = max(arc.quadratic, 0.0)
                if arc.exp_scale > 0:
                    growth = math.exp(max(arc.exp_rate * low, arc.exp_rate * high))
                    pieces[count, CURVATURE] += arc.exp_scale * arc.exp_rate**2 * growth / 2
                count, low = count + 1, high if high < top else np.inf
        if count == first[index]:
            return False
        first[index + 1] = count
        box[DOWN, index] = pieces[first[index], OUTPUT + DOWN]
        box[UP, index] = pieces[count - 1, OUTPUT + UP]
    return True


@inner
def _linearise(period: Period, box: Array, by_unit: Array) -> float:
    """Expand the losses around the box's point, and return how far short its supply falls."""
    units, shortfall = period.units, period.demand
    for unit in range(len(units)):
        by_unit[REFERENCE, unit] = min(max(box[POINT, unit], box[DOWN, unit]), box[UP, unit])
    for unit in range(len(units)):
        coupled = 0.0
        for other in range(len(period.loss_b)):
            coupled += period.loss_b[unit, other] * by_unit[REFERENCE, other]
        by_unit[GAIN, unit] = 1 - units[unit].b0 - 2 * coupled
        shortfall -= (by_unit[GAIN, unit] + coupled) * by_unit[REFERENCE, unit]
    return shortfall


@inner
def _find_prices(
    period: Period, shortfall: float, box: Array, facts: Array, scratch: Scratch
) -> None:
    """Leave the best prices in the trial, and the outputs that they clear as the box's point."""
    trial, brackets = scratch.trial, scratch.brackets
    trial[PRICES + BALANCE], trial[PRICES + RESERVE] = facts[PRICE], 0.0
    for outer in range(MOST_TRIALS + 1):
        for attempt in range(MOST_TRIALS + 1):
            _try_prices(period, shortfall, scratch)
            if _narrow(brackets, trial, BALANCE, attempt, period.typical_slope):
                break
        if _narrow(brackets, trial, RESERVE, outer, period.typical_slope):
            break
    for unit in range(len(period.units)):
        output = scratch.by_unit[REFERENCE, unit] + trial[MOVES + unit]
        box[POINT, unit] = min(max(output, box[DOWN, unit]), box[UP, unit])
    _try_prices(period, shortfall, scratch)
    facts[COST], facts[PRICE] = trial[VALUE], trial[PRICES + BALANCE]


@inner
def _try_prices(period: Period, shortfall: float, scratch: Scratch) -> None:
    """Let each unit choose its cheapest output at the trial's prices. Their VALUE is a bound."""
    pieces, first, by_unit, trial, _ = scratch
    price, reserve_price = trial[PRICES + BALANCE], trial[PRICES + RESERVE]
    bend = period.least_bend if price >= 0 else period.most_bend
    short, reserve_short = shortfall - math.copysign(period.leeway, price), period.reserve
    value = price * short + reserve_price * reserve_short
    for unit in range(len(period.units)):
        gain, least, move, spare = by_unit[GAIN, unit], np.inf, 0.0, 0.0
        for k in range(first[unit], first[unit + 1]):
            for side in range(2):
                away = pieces[k, OUTPUT + side] - by_unit[REFERENCE, unit]
                paid = price * (gain - bend * away) * away + reserve_price * pieces[k, SPARE + side]
                pieces[k, PRICED + side] = pieces[k, OBJECTIVE + side] - paid
            width = pieces[k, OUTPUT + UP] - pieces[k, OUTPUT]
            rise = pieces[k, PRICED + UP] - pieces[k, PRICED]
            # At the share s of its width, the piece costs at least rise s - sag s (1 - s) more.
            pieces[k, PRICED_CURVATURE] = max(pieces[k, CURVATURE] + price * bend, 0.0)
            sag = pieces[k, PRICED_CURVATURE] * width * width
            share = 0.5 - rise / (2 * sag) if abs(rise) < sag else 1.0 if rise < 0 else 0.0
            cost = pieces[k, PRICED] + (rise - sag * (1 - share)) * share
            if cost < least:
                least, move = cost, pieces[k, OUTPUT] + share * width - by_unit[REFERENCE, unit]
                spare = pieces[k, SPARE] + share * (pieces[k, SPARE + UP] - pieces[k, SPARE])
        by_unit[LEAST, unit], trial[MOVES + unit] = least, move
        value += least
        short, reserve_short = short - (gain - bend * move) * move, reserve_short - spare
    trial[VALUE], trial[SHORT + BALANCE], trial[SHORT + RESERVE] = value, short, reserve_short


@inner
def _narrow(brackets: Array, trial: Array, rule: int, attempt: int, step: float) -> bool:
    """Choose the next price for one rule. Returns True instead if the best has been found.

    The bound is concave in the price, and its slope is the shortfall. So the next price is where
    the tangents at one too low and one too high meet. A mix of the last two keeps the rule.
    """
    price, slope = PRICES + rule, SHORT + rule
    side = DOWN if trial[slope] > 0 else UP
    if attempt == 0:
        if rule == RESERVE and side == UP:
            return True
        brackets[rule, 1 - side, VALUE] = -np.inf
    for k in range(len(trial)):
        brackets[rule, side, k] = trial[k]
    if brackets[rule, 1 - side, VALUE] == -np.inf:
        if attempt < MOST_WIDENINGS:
            trial[price] += step * (1 - 2 * side) * (1 << 2 * attempt)
        return attempt == MOST_WIDENINGS

    low, high = brackets[rule, DOWN], brackets[rule, UP]
    best, steepness = low if low[VALUE] > high[VALUE] else high, low[slope] - high[slope]
    rise = (high[VALUE] - low[VALUE] - high[slope] * (high[price] - low[price])) / steepness
    in_reach = low[VALUE] + low[slope] * rise - best[VALUE]
    if attempt < MOST_TRIALS and in_reach > 1e-10 * abs(best[VALUE]) + 1e-12:
        trial[price] = min(max(low[price] + rise, low[price]), high[price])
        return False
    for k in range(len(trial)):
        mixed = low[k] + low[slope] / steepness * (high[k] - low[k])
        trial[k] = best[k] if k < SHORT or k == VALUE else mixed
    return True


@inner
def _find_error(period: Period, box: Array, facts: Array, scratch: Scratch) -> bool:
    """Find the unit whose cost at the point is most understated. True if the losses are why."""
    by_unit, is_loss = scratch.by_unit, False
    price, reserve_price = scratch.trial[PRICES + BALANCE], scratch.trial[PRICES + RESERVE]
    bend = period.least_bend if price >= 0 else period.most_bend
    facts[ERROR] = 0.0
    for index in range(len(period.units)):
        unit, output = period.units[index], box[POINT, index]
        away = output - by_unit[REFERENCE, index]
        of_curve = unit_cost(unit, period.arcs, output, SAME) - by_unit[LEAST, index]
        of_curve -= price * (by_unit[GAIN, index] - bend * away) * away
        of_curve -= reserve_price * min(unit.capacity - output, unit.reserve_max)
        of_loss = abs(price) * (period.most_bend - period.least_bend) * away * away
        error, cut = (of_curve, output) if of_curve >= of_loss else (of_loss, output - away / 2)
        if error > facts[ERROR] and box[DOWN, index] < cut < box[UP, index]:
            facts[ERROR], facts[UNIT], facts[CUT] = error, index, cut
            is_loss = of_loss > of_curve
    return is_loss


@inner
def _find_slopes(box: Array, scratch: Scratch) -> None:
    """For each unit and side, a line from the point that stays below the priced cost."""
    pieces, first, by_unit, _, _ = scratch
    for unit in range(box.shape[1]):
        for side in range(2):
            sign, slope = 2 * side - 1, np.inf
            for k in range(first[unit], first[unit + 1]):
                far = sign * (pieces[k, OUTPUT + side] - box[POINT, unit])
                near = sign * (pieces[k, OUTPUT + 1 - side] - box[POINT, unit])
                if far > SAME:
                    rate = (pieces[k, PRICED + side] - by_unit[LEAST, unit]) / far
                    if near > SAME:
                        rate = min(
                            rate, (pieces[k, PRICED + 1 - side] - by_unit[LEAST, unit]) / near
                        )
                    rate -= pieces[k, PRICED_CURVATURE] * (far - near)
                    slope = min(slope, rate if near >= -SAME else 0.0)
            box[SLOPES + side, unit] = slope if 0 < slope < np.inf else 0.0
