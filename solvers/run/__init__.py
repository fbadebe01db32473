"""What the parts of one solve share: its best schedule, clock, journal, generator and threads."""

from dataclasses import dataclass, replace
from threading import get_ident
from typing import Self

import numpy as np

from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.solvers.run.clock import Clock
from hdeed_opt.solvers.run.ctrl_c import CtrlC
from hdeed_opt.solvers.run.incumbent import Incumbent
from hdeed_opt.solvers.run.journal import Journal
from hdeed_opt.solvers.run.journal import Progress as Progress
from hdeed_opt.solvers.run.journal import ProgressCallback as ProgressCallback
from hdeed_opt.solvers.run.threads import Threads


@dataclass(frozen=True)
class Run:
    best: Incumbent
    clock: Clock
    journal: Journal
    rng: np.random.Generator
    ctrl_c: CtrlC
    threads: Threads

    @classmethod
    def start(
        cls,
        seed: int = 0,
        time_limit: float | None = None,
        target_gap: float = 0.0,
        progress: ProgressCallback | None = None,
        threads: int = 1,
    ) -> Self:
        def tick() -> bool:
            if get_ident() == owner:  # a progress callback need not be safe for threads
                journal.report()
            return ctrl_c.is_pressed

        clock, ctrl_c, owner = Clock.start(time_limit, tick), CtrlC(), get_ident()
        journal = Journal(clock, progress)
        best = Incumbent(target_gap, journal.record)
        return cls(best, clock, journal, np.random.default_rng(seed), ctrl_c, Threads(threads))

    def part(self, share: float, target_gap: float) -> Self:
        """A run of its own for part of the work, with this share of the time that is left."""
        clock, rng = self.clock.part(share), np.random.default_rng(int(self.rng.integers(2**63)))
        journal = Journal(clock)
        best = Incumbent(target_gap, journal.record)
        return replace(self, best=best, clock=clock, journal=journal, rng=rng)

    def aside(self, problem: DispatchProblem, target_gap: float) -> Self:
        """A run of its own for a problem that this run's outputs fit."""
        run = self.part(1.0, target_gap)
        run.best.begin(problem)
        run.best.offer(self.best.power)
        return run

    def reserving(self, seconds: float) -> Self:
        """With time held back for work that comes after, unless that would take a quarter of it."""
        is_affordable = seconds < self.clock.left() / 4
        return replace(self, clock=self.clock.reserving(seconds)) if is_affordable else self

    def should_stop(self) -> bool:
        return self.clock.is_up() or self.best.is_proven

    def stop_reason(self) -> str | None:
        if self.ctrl_c.is_pressed:
            return "interrupted"
        if self.best.is_proven:
            return "gap"
        return "time_limit" if self.clock.left() <= 0 else None
