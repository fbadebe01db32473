"""The ways a run can fail, and notes on what it had to assume."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

MOST_SHOWN = 40


@dataclass(frozen=True)
class Problem:
    """One fault in the input, and where it is."""

    source: str
    cause: str
    row: int | None = None
    column: str | None = None
    key: str | None = None

    def __str__(self) -> str:
        parts = {"row": self.row, "column": self.column, "key": self.key}
        place = [f"{label} {value}" for label, value in parts.items() if value is not None]
        return f"{', '.join([self.source, *place])}: {self.cause}"


def count_problems(least: int, **counts: object) -> list[Problem]:
    """A problem for each of `counts` that is given and is not a whole number from `least` up."""
    return [
        Problem(name, f"must be a whole number, {least} or more")
        for name, count in counts.items()
        if count is not None and not (isinstance(count, Integral) and int(count) >= least)
    ]


class InputError(ValueError):
    """The input is wrong. `problems` lists every fault found."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        left_out = len(self.problems) - MOST_SHOWN
        more = [f"and {left_out:,} more"] if left_out > 0 else []
        return "\n".join([*map(str, self.problems[:MOST_SHOWN]), *more])


class InputNote(UserWarning):
    """Something that the user gave was left out, had to be assumed, or could not be met."""


def note(problem: Problem | str) -> None:
    warnings.warn(str(problem), InputNote, stacklevel=2)


class InfeasibleError(RuntimeError):
    """No schedule was found. `stop_reason` is "infeasible" only with a proof that none exists."""

    def __init__(self, message: str, stop_reason: str = "infeasible") -> None:
        super().__init__(message)
        self.stop_reason = stop_reason


class SolverError(RuntimeError):
    """The work broke off through no fault of the input. `result` is the best so far, or None.

    `stop_reason` is "solver_failed", "worker_lost" or "internal_error".
    """

    def __init__(self, message: str, stop_reason: str = "solver_failed") -> None:
        super().__init__(message)
        self.stop_reason = stop_reason
        self.result: Any = None
