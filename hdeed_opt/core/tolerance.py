"""How exactly the rules must hold, and who must be looser than whom.

From the strictest to the loosest:

    HiGHS < SEARCH < LAST_RESORT < ACCEPTED < TOLERANCE < a bound's Leeway

Whatever makes a schedule is stricter than whatever judges it, so no result fails its check by
rounding. A bound is looser than the checker, so no schedule that passes can lie outside its proof.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from hdeed_opt.core.curves import Curves
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.limits import TOLERANCE as TOLERANCE

LINEAR_SOLVER = 1e-9  # HiGHS, on each row
ON_EDGE = 1e-8  # a search gains nothing by going further than this past a cheaper segment's edge
SEARCH = 2e-7  # what the methods aim for
LAST_RESORT = 0.95 * TOLERANCE  # what a model may use when rounded inputs leave it no other way
ACCEPTED = 0.99 * TOLERANCE  # what a run keeps


def less_rounding(bound: Any) -> Any:
    """A bound, or an array of them, lowered by more than its sums' rounding can have raised it.

    Where the terms cancel, the leeway on the objective covers that rounding.
    """
    return np.where(bound > 0, 1 - 1e-10, 1 + 1e-10) * bound


@dataclass(frozen=True)
class Leeway:
    """What a bound must allow for, to hold for every schedule that the checker accepts.

    Such a schedule may have outputs just outside the segments whose curves they use. Moving each
    onto its segment, by TOLERANCE at most, gives a schedule that keeps the limits and zones
    exactly. It breaks the other rules, and raises the objective, by no more than these amounts.
    """

    ramp: float  # also on availability, and on start and stop limits
    balance: float
    reserve: float
    emission: float
    objective: float

    @classmethod
    def of(cls, fleet: Fleet, objective: Curves, emission: Curves, periods: int) -> Self:
        return cls(
            ramp=3 * TOLERANCE,
            balance=TOLERANCE * (1 + float((fleet.count * fleet.best_yield).sum())),
            reserve=TOLERANCE * (1 + int(fleet.count.sum())),
            emission=TOLERANCE + periods * _saved_past_the_edges(fleet, emission),
            objective=periods * _saved_past_the_edges(fleet, objective),
        )


def _saved_past_the_edges(fleet: Fleet, curves: Curves) -> float:
    """The most that the curves can fall in all, within TOLERANCE beyond the segments."""
    segments, smooth = fleet.segments, replace(curves, amplitude=0 * curves.amplitude)
    edges = np.array([segments.low, segments.high])
    fall = (smooth(edges) - smooth(edges + TOLERANCE * np.array([[-1], [1]]))).max(
        axis=0, initial=0.0
    )
    fall += TOLERANCE * curves.amplitude * curves.frequency
    fall += 1e-12 * abs(smooth(edges)).max(axis=0)  # for rounding
    # Models hold a joined unit above the tangents of all its segments at once.
    overshoot = np.where(segments.is_joined, segments.overshoot(curves), 0.0)
    return float((fleet.count * (fall[segments.table].max(axis=0) + overshoot)).sum())
