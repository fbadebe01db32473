"""The steps between the boxes of neighbouring periods, compiled by Numba.

Where two boxes' points are more than a ramp apart, one of them must give way, at the cost of its
slope. If they have no room for that, neither can follow the other.
"""

from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.solvers.bounds.box_kernel import CUT, ERROR, POINT, SAME, SHARES, SLOPES, UNIT
from hdeed_opt.solvers.jit import inner, kernel

BLOCK = 128  # neighbours that are tried at once
AHEAD, ROOM, SLOPE = range(3)  # how far a point lies toward a side, and what giving way takes
LEAST_DOUBT = 0.15  # of a typical slope: how far the cost of giving way may always be understated
# A share moves toward a step that breaks its ramp, and a little toward any step in that direction.
PULL, DRIFT = 0.25, 0.04


class Link(NamedTuple):
    """From the boxes of one period to their neighbours, in the period before or after."""

    neighbours: Array
    ramps: Array  # [(down, up), unit]: how far a neighbour's output may be below and above
    is_later: bool  # whether the neighbours are


class Block(NamedTuple):
    """Some of the neighbours, laid out so that the processor can take several at once."""

    totals: Array
    faces: Array  # [side, unit, (AHEAD, ROOM, SLOPE), neighbour]
    furthest: Array  # [side, unit]: the most that any of them is AHEAD
    sums: Array

    @classmethod
    def empty(cls, units: int) -> "Block":
        faces, furthest = np.empty((2, units, 3, BLOCK)), np.empty((2, units))
        return cls(np.empty(BLOCK), faces, furthest, np.empty(BLOCK))


@kernel
def cheapest_links(
    boxes: Array,
    link: Link,
    totals: Array,
    order: Indices,
    block: Block,
    least: Array,
    best: Indices,
) -> int:
    """For each box, lower `least` to the total of its `best` neighbour plus the step from there.

    `order` sorts the totals, in rows of BLOCK. Returns the work done, in rows times units.
    """
    sums, work = block.sums, 0
    for row in range(len(order)):
        _lay_out(link, totals, order[row], block)
        for box in range(len(boxes)):
            if block.totals[0] >= least[box]:
                continue
            for place in range(BLOCK):
                sums[place] = block.totals[place]
            for side in range(2):
                for unit in range(boxes.shape[2]):
                    reach = (2 * side - 1) * boxes[box, POINT, unit] + link.ramps[side, unit]
                    if block.furthest[side, unit] <= reach:
                        continue
                    room, slope = _give(boxes[box], side, unit, link.is_later)
                    face, work = block.faces[side, unit], work + 1
                    for k in range(BLOCK):
                        excess = face[AHEAD, k] - reach
                        sums[k] += _step_cost(excess, room, slope, face[ROOM, k], face[SLOPE, k])
            lowest, is_any_lower = least[box], False
            for place in range(BLOCK):
                is_any_lower |= sums[place] < lowest
            for place in range(BLOCK if is_any_lower else 0):
                if sums[place] < lowest:
                    lowest, best[box] = sums[place], order[row, place]
            least[box] = lowest
    return work


@inner
def _lay_out(link: Link, totals: Array, members: Indices, block: Block) -> None:
    for k in range(BLOCK):
        other, block.totals[k] = link.neighbours[members[k]], totals[members[k]]
        for side in range(2):
            for unit in range(other.shape[1]):
                face, ahead = block.faces[side, unit], (2 * side - 1) * other[POINT, unit]
                face[ROOM, k], face[SLOPE, k] = _give(other, 1 - side, unit, not link.is_later)
                face[AHEAD, k] = ahead
                if k == 0 or ahead > block.furthest[side, unit]:
                    block.furthest[side, unit] = ahead


@inner
def _give(box: Array, side: int, unit: int, is_way_out: bool) -> tuple[float, float]:
    """How far a unit can give way toward this side, and at what slope."""
    share = 1 - box[SHARES + side, unit] if is_way_out else box[SHARES + side, unit]
    return abs(box[side, unit] - box[POINT, unit]), share * box[SLOPES + side, unit]


@inner
def _step_cost(
    excess: float, room: float, slope: float, other_room: float, other_slope: float
) -> float:
    """The least that two boxes pay to take back the `excess` of a step over its ramp."""
    excess = excess if excess > 0 else 0.0
    least = excess - other_room if excess > other_room else 0.0
    most = excess if excess < room else room
    moved = most if slope < other_slope else least
    return moved * slope + (excess - moved) * other_slope if least <= most else np.inf


@kernel
def weigh_links(
    boxes: Array, link: Link, best: Indices, typical_slope: float, facts: Array, shares: Array
) -> None:
    """Put a cut in `facts` if the step to a box's best neighbour is in more doubt than its cost.

    Also move `shares` [box, side, unit] toward the steps that need the slopes.
    """
    for number in range(len(boxes)):
        box, other = boxes[number], link.neighbours[best[number]]
        for side in range(2):
            for unit in range(boxes.shape[2]):
                sign, ramp = 2 * side - 1, link.ramps[side, unit]
                step = sign * (other[POINT, unit] - box[POINT, unit])
                pull = PULL if step > ramp else DRIFT * max(step / ramp, -1.0)
                shares[number, side, unit] += -pull if link.is_later else pull
                room, slope = _give(box, side, unit, link.is_later)
                reach = min(step - ramp, room)
                if reach <= SAME:
                    continue
                other_room, other_slope = _give(other, 1 - side, unit, not link.is_later)
                paid = _step_cost(step - ramp, room, slope, other_room, other_slope) / (step - ramp)
                doubt = max(typical_slope - paid, LEAST_DOUBT * typical_slope)
                error = doubt * reach * reach / (step - ramp) / 2
                if error > facts[number, ERROR]:
                    # Cuts on a common grid let many boxes share one edge.
                    grid = 2.0 ** np.floor(np.log2(reach / 2))
                    facts[number, ERROR], facts[number, UNIT] = error, unit
                    facts[number, CUT] = (
                        np.rint((box[POINT, unit] + sign * reach / 2) / grid) * grid
                    )
