"""What happened during a solve: its stages, its history and its notes, and progress meanwhile."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hdeed_opt.core.errors import SolverError
from hdeed_opt.core.result import Stage, relative_gap
from hdeed_opt.solvers.run.clock import Clock


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told. `fraction` runs from 0 to 1."""

    stage: str
    fraction: float
    objective: float | None = None
    gap: float | None = None


ProgressCallback = Callable[[Progress], None]


class Journal:
    def __init__(self, clock: Clock, progress: ProgressCallback | None = None) -> None:
        self.evaluations = 0
        self.notes: list[str] = []
        self._clock, self._progress = clock, progress
        self._objective, self._bound, self._expected_bound = np.inf, -np.inf, -np.inf
        self._fraction, self._near_zero = 0.0, 0.0
        self._stage = ""
        self._stages: dict[str, Stage] = {}
        self._history: list[tuple[float, str, float, float, int]] = []

    def record(self, objective: float, bound: float, near_zero: float) -> None:
        self._objective, self._bound, self._near_zero = objective, bound, near_zero
        self._history.append(self._now())

    def _now(self) -> tuple[float, str, float, float, int]:
        return self._clock.seconds(), self._stage, self._objective, self._bound, self.evaluations

    def count(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def note(self, text: str) -> None:
        self.notes.append(text)

    @contextmanager
    def doing_without(self, part: str) -> Iterator[None]:
        """For work that a solve does not need: a solver's failure in it becomes a note."""
        try:
            yield
        except SolverError as error:
            if error.stop_reason != "solver_failed":
                raise
            self.note(f"{error}, so the solve went without {part}")

    def advance(self, fraction: float) -> None:
        """How much of the work is done, for a run without a time limit."""
        self._fraction = fraction

    def expect(self, bound: float) -> None:
        """Show, until the stage ends, a bound that a solver has yet to stand by."""
        self._expected_bound = bound

    def report(self) -> None:
        if self._progress:
            bound = min(max(self._bound, self._expected_bound), self._objective)
            gap = relative_gap(self._objective, bound, self._near_zero)
            fraction = min(max(self._fraction, self._clock.used()), 1.0)
            self._progress(Progress(self._stage, fraction, known(self._objective), known(gap)))

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time a stage. One that runs in several turns is listed once."""
        self._stage, started = name, self._clock.seconds()
        objective_before, bound_before = self._objective, self._bound
        self.report()
        try:
            yield
        finally:
            self._expected_bound = -np.inf
            earlier = self._stages.get(name, Stage(name, known(objective_before), 0.0))
            self._stages[name] = Stage(
                name,
                self._objective if self._objective < objective_before else earlier.objective,
                earlier.seconds + self._clock.seconds() - started,
                self._bound if self._bound > bound_before else earlier.lower_bound,
            )

    def stages(self) -> tuple[Stage, ...]:
        """A stage that found nothing better repeats the objective of the one listed before it."""
        listed, best = [], np.inf
        for stage in self._stages.values():
            best = best if stage.objective is None else min(best, stage.objective)
            listed.append(replace(stage, objective=known(best)))
        return tuple(listed)

    def history(self) -> pd.DataFrame:
        columns = ["seconds", "stage", "objective", "lower_bound", "evaluations"]
        table = pd.DataFrame([*self._history, self._now()], columns=columns)
        return table.replace([np.inf, -np.inf], np.nan)


def known(value: float) -> float | None:
    return value if np.isfinite(value) else None
