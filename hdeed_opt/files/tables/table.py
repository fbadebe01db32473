"""A table as it was read, which can say where each of its cells came from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import InputError, Problem, note_assumptions
from hdeed_opt.core.spelling import subject
from hdeed_opt.core.validation import cells
from hdeed_opt.files import numbers
from hdeed_opt.files.tables.column import LABELS


@dataclass
class Table:
    """`lines[0]` is the header's line, and `lines[k]` the k-th data row's.

    In a transposed sheet those are numbers of columns, and `header_lines` has each header's line.
    """

    source: str
    frame: pd.DataFrame
    lines: list[int]
    spellings: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)  # those unused that may well matter
    header_lines: Mapping[str, int] = field(default_factory=dict)
    period_hours: float | None = None  # if the table itself shows it
    per_period: list[str] = field(default_factory=list)  # columns that `make_hourly` must divide
    named: set[tuple[str, str]] = field(default_factory=set)  # as in ("currency", "€")
    blanks: dict[tuple[int | None, str | None], str] = field(default_factory=dict)  # such as N/A
    is_in_other_power: bool = False  # whether it was converted from kW, say
    gaps: list[str] = field(default_factory=list)  # for the verdict to mention
    unfirm: dict[str, str] = field(default_factory=dict)  # units of wind, solar or storage
    has_kinds: bool = False  # whether a column says so, and not just their names

    def locate(self, problem: Problem) -> Problem:
        """A problem in the frame, placed by the user's file, line and header."""
        row = None if problem.row is None else self.lines[problem.row]
        column = problem.column and self.spellings.get(problem.column, problem.column)
        if word := self.blanks.get((row, column)):
            problem = replace(problem, cause=f"needs a finite number, not {word!r}")
        if self.header_lines:
            place = f"{row} ({column})" if problem.row else column
            row, column = self.header_lines.get(column or ""), place
        return replace(problem, source=self.source, row=row, column=column)

    def report(self, cause: str, column: str | None, row: int = 0) -> None:
        self.problems.append(self.locate(Problem("", cause, row, column)))

    def values(self, name: str) -> Array:
        """NaN where blank or absent. Other faults are reported: validation may not see them."""
        column, faults = pd.Series(self.frame.get(name, np.nan), self.frame.index), list[Problem]()
        found = cells.numbers(column.mask(column.isna(), 0.0), "", name, faults)
        self.problems += map(self.locate, faults)
        return np.where(column.isna(), np.nan, found)

    def report_mixed_marks(self, frame: pd.DataFrame) -> None:
        """Text that still looks like a number has the other decimal mark from the rest."""
        for name in frame.columns.drop([*LABELS, "prohibited_zones"], errors="ignore"):
            for row, cell in enumerate(frame[name].to_numpy(), start=1):
                if isinstance(cell, str) and numbers.is_number(cell):
                    cause = f"{cell!r} has another decimal mark than the rest of the file"
                    self.report(cause, name, row)

    def make_hourly(self, period_hours: float) -> None:
        """Turn amounts per period into amounts per hour, and periods into hours."""
        if period_hours != 1 and self.per_period and not self.frame.empty:
            for name in self.frame.columns.intersection(self.per_period):
                factor = period_hours if name.endswith("_hours") else 1 / period_hours
                self.frame[name] = [numbers.scaled(x, factor) for x in self.frame[name]]
            headers = subject(self.spellings.get(name, name) for name in self.per_period)
            self.assumed.append(f"{headers} converted by the period's {period_hours:g} h")
        self.per_period = []

    def note(self) -> None:
        """Tell the user, in one note, all that was assumed or left out."""
        unused = [f"{subject(self.unused, 20)} not used"] if self.unused else []
        note_assumptions(self.source, [*self.assumed, *unused])

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Raise the reader's problems together with any that the block finds in the frame."""
        self.note()
        problems = list(self.problems)
        try:
            yield
        except InputError as error:
            problems += map(self.locate, error.problems)
        if problems:
            raise InputError(problems)
