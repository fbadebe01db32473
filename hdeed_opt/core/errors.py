"""The ways a run can fail, and notes on what it had to assume."""

import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from hdeed_opt.core.spelling import listed

MOST_SHOWN = 40
_held: ContextVar[list["Problem | str"] | None] = ContextVar("held notes", default=None)


@dataclass(frozen=True)
class Problem:
    """One fault in the input, and where it is. `renames` pairs headers with names that mend it."""

    source: str
    cause: str
    row: int | None = None
    column: str | None = None
    key: str | None = None
    renames: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        parts = {"row": self.row, "column": self.column, "key": self.key}
        place = [f"{label} {value}" for label, value in parts.items() if value is not None]
        return f"{', '.join([self.source, *place])}: {self.cause}"


def count_problems(least: int, **counts: object) -> list[Problem]:
    """A problem for each of `counts` that is not a whole number from `least` up."""
    return [
        Problem(name, f"must be a whole number, {least} or more")
        for name, count in counts.items()
        if not (isinstance(count, Integral) and int(count) >= least)
    ]


class InputError(ValueError):
    """The input is wrong. `problems` lists every fault found."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = _folded(self.problems)
        more = [f"and {len(lines) - MOST_SHOWN:,} more"] if len(lines) > MOST_SHOWN else []
        if renames := dict(pair for problem in self.problems for pair in problem.renames):
            advice = "To take each first choice, add this line (in Python, load_case's columns):"
            more += [advice, as_options(renames)]
        return "\n".join([*lines[:MOST_SHOWN], *more])


def choices_to_paste(choices: Iterable[Mapping[str, str]]) -> str:
    """The end of a cause, with the options that give each reading."""
    return ". Choose:\n    " + "  or  ".join(dict.fromkeys(map(as_options, choices)))


def as_options(renames: Mapping[str, str]) -> str:
    """Double quotes work in every shell, unless the text has something that they let through."""
    texts = (f"{header}={name}" for header, name in renames.items())
    is_unsafe = re.compile(r'["`\\!]|\$[^/) =\]]').search
    return " ".join("--column " + (shlex.quote(x) if is_unsafe(x) else f'"{x}"') for x in texts)


def _folded(problems: Iterable[Problem]) -> list[str]:
    """One line for each fault, however many rows of a column repeat it with other values."""
    groups: dict[object, list[Problem]] = {}
    for problem in problems:
        wording = re.sub(r"'[^']*'|-?\d[\d.,]*", "", problem.cause)
        kind = (problem.source, problem.column, problem.key, wording) if problem.row else problem
        groups.setdefault(kind, []).append(problem)
    lines = []
    for first, *repeats in groups.values():
        rows = [problem.row for problem in repeats if problem.row != first.row]
        also = f" (likewise row{'s' * (len(rows) > 1)} {listed(rows, 5)})" if rows else ""
        lines.append(f"{first}{also}")
    return lines


class InputNote(UserWarning):
    """Something that the user gave was left out, had to be assumed, or could not be met."""


def note(problem: Problem | str) -> None:
    """Warn, and name the user's own line as the place."""
    if (held := _held.get()) is not None:
        held.append(problem)
        return
    frame, level, ours = sys._getframe(), 1, ("hdeed_opt", "contextlib")
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith(ours):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(problem), InputNote, stacklevel=level)


@contextmanager
def held_notes() -> Iterator[list[Problem | str]]:
    """Collect the block's notes in place of warning."""
    notes: list[Problem | str] = []
    token = _held.set(notes)
    try:
        yield notes
    finally:
        _held.reset(token)


def note_assumptions(source: str, assumed: Iterable[str]) -> None:
    """One note for all that was assumed about a table, if anything was."""
    if text := "; ".join(dict.fromkeys(assumed)):
        note(Problem(source, text))


class InfeasibleError(RuntimeError):
    """No schedule was found. `stop_reason` is "infeasible" only with a proof that none exists.

    If time ran out in a solve by windows, `result` has those that were finished. Else it is None.
    """

    def __init__(self, message: str, stop_reason: str = "infeasible") -> None:
        super().__init__(message)
        self.stop_reason = stop_reason
        self.result: Any = None


class SolverError(RuntimeError):
    """The work broke off through no fault of the input. `result` is the best so far, or None.

    `stop_reason` is "solver_failed", "worker_lost" or "internal_error".
    """

    def __init__(self, message: str, stop_reason: str = "solver_failed") -> None:
        super().__init__(message)
        self.stop_reason = stop_reason
        self.result: Any = None
