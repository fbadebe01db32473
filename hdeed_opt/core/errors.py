"""The ways a run can fail that are the user's to mend."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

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
    """Something in a file was left out or had to be assumed."""


def note(problem: Problem) -> None:
    warnings.warn(str(problem), InputNote, stacklevel=2)


class InfeasibleError(RuntimeError):
    """No schedule was found: `stop_reason` is "infeasible", or the limit that came first."""

    def __init__(self, message: str, stop_reason: str = "infeasible") -> None:
        super().__init__(message)
        self.stop_reason = stop_reason
