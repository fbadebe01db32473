"""A solve's time. Every loop that could run long asks a clock whether to go on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from time import perf_counter
from typing import Self

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InfeasibleError

# A very short limit may stretch tenfold, but not past this, to find a first schedule.
LONGEST_STRETCH = 1.0  # seconds
# Pyomo cannot be stopped while it builds and compiles a model, so that time is estimated.
SECONDS_PER_ENTRY = 6e-5  # for each row and variable


@dataclass(frozen=True)
class Clock:
    """Work stops at `deadline`, but may go on until `last_moment` if it has nothing to show.

    `tick` reports progress, and returns whether the user has interrupted.
    """

    started: float = 0.0
    deadline: float = inf
    last_moment: float = inf
    tick: Callable[[], bool] = bool

    @classmethod
    def start(cls, limit: float | None, tick: Callable[[], bool] = bool) -> Self:
        now, seconds = perf_counter(), inf if limit is None else limit
        return cls(now, now + seconds, now + max(seconds, min(10 * seconds, LONGEST_STRETCH)), tick)

    @property
    def is_limited(self) -> bool:
        return self.deadline < inf

    def seconds(self) -> float:
        return perf_counter() - self.started

    def left(self) -> float:
        return self.deadline - perf_counter()

    def used(self) -> float:
        """The share of the time that has passed; zero without a limit."""
        return self.seconds() / max(self.deadline - self.started, 1e-12)

    def is_up(self) -> bool:
        return self.tick() or self.left() <= 0

    def can_build(self, entries: float) -> bool:
        """Whether there is time, and room, for a model with this many rows and variables."""
        fits = entries <= limits.LP_ENTRIES
        return fits and not self.is_up() and self.left() > SECONDS_PER_ENTRY * entries

    def part(self, share: float) -> Self:
        """A clock for this share of the time that is left."""
        now = perf_counter()
        return replace(self, started=now, deadline=now + share * max(self.deadline - now, 0.0))

    def reserving(self, seconds: float) -> Self:
        return replace(self, deadline=self.deadline - seconds)

    def overtime(self) -> Self:
        """A clock for work without which there is no schedule at all."""
        return replace(self, deadline=self.last_moment)


UNLIMITED = Clock()


def out_of_time(missing: str = "any schedule") -> InfeasibleError:
    advice = "allow more time, or solve in shorter windows"
    cause = f"the time limit was too short to find {missing}; {advice}"
    return InfeasibleError(cause, "time_limit")
