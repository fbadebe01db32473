"""From the rows of a table to its units: a row may stand for several, or for none.

This is done once, when a case is made. Its own tables then have one row for each unit, so no
count is applied twice.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Indices
from hdeed_opt.core.columns import available_column
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.parts import tidy_name
from hdeed_opt.core.spelling import listed, subject
from hdeed_opt.core.validation.cells import flag, floats


@dataclass
class Copies:
    listed: list[str]  # the name in each row
    rows: list[int]  # each unit's row
    names: list[str]  # and its own name
    _given_rows: dict[str, list[int]] = field(default_factory=dict)  # of the other tables
    _given_columns: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, units: pd.DataFrame, problems: list[Problem], assumed: list[str]) -> Self:
        labels = [tidy_name(str(name)) for name in units.get("name", ())]
        counts = _counts(units, problems)
        is_out = [state is False for state in flags(units, "in_service", problems)]
        if (total := counts[~np.array(is_out, bool)].sum()) > limits.UNITS:
            cause = f"{total:,} units is above the limit of {limits.UNITS:,}"
            raise InputError(Problem("units", cause, 0, "count"))

        # A unit keeps its number whether or not the others of its name are in service.
        totals, seen = Counter[str](), Counter[str]()
        for label, count in zip(labels, counts.tolist(), strict=False):
            totals[label] += count
        rows, names, out = [], [], []
        for row, (label, count) in enumerate(zip(labels, counts.tolist(), strict=False)):
            numbers = range(seen[label] + 1, seen[label] + count + 1)
            seen[label] += count
            if is_out[row] or not count:
                out.append(label)
                continue
            rows += [row] * count
            names += [label] if totals[label] == 1 else [f"{label}_{k}" for k in numbers]
        if repeated := [label for label, times in Counter(labels).items() if times > 1]:
            assumed.append(f"the units that share a name are numbered: {listed(repeated, 3)}")
        if out:
            assumed.append(f"{subject(dict.fromkeys(out), 5)} left out")
        return cls(labels, rows, names)

    @cached_property
    def _meant(self) -> dict[str, list[str]]:
        """The units that each name stands for."""
        meant: dict[str, list[str]] = {label: [] for label in self.listed}
        for row, name in zip(self.rows, self.names, strict=True):
            meant[self.listed[row]].append(name)
        return meant | {name: [name] for name in self.names}

    def expand_rows(self, table: pd.DataFrame, source: str) -> pd.DataFrame:
        """A table whose rows name a unit, with a row for each of its copies."""
        if self.names == self.listed or "unit" not in table:
            return table
        owners = [self._meant.get(tidy_name(str(cell)), [cell]) for cell in table["unit"]]
        if sum(map(len, owners)) > limits.UNITS * limits.SEGMENTS:
            raise InputError(Problem(source, "has too many rows for so many units"))
        rows = self._given_rows[source] = [row for row, own in enumerate(owners) for _ in own]
        return table.iloc[rows].assign(unit=[x for own in owners for x in own])

    def expand(
        self, units: pd.DataFrame, series: pd.DataFrame, plants: list[str]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The tables with a row or a column for each unit. `plants` keep their own series."""
        units = units.drop(columns=["count", "in_service"], errors="ignore")
        if self.names == self.listed:
            return units, series
        if len(self.names) * len(series) <= limits.UNIT_PERIODS:  # or else it is refused next
            series = self._with_each_availability(series, plants)
        is_named = units["name"].notna().to_numpy()[self.rows]
        names = [
            name if has_one else None for name, has_one in zip(self.names, is_named, strict=True)
        ]
        return units.iloc[self.rows].assign(name=names), series

    def _with_each_availability(self, series: pd.DataFrame, plants: list[str]) -> pd.DataFrame:
        columns = dict(series.items())
        for label, names in self._meant.items():
            if names != [label] and (given := available_column(label)) in columns.keys() - plants:
                caps = columns.pop(given)
                for key in map(available_column, names):
                    if key in columns:  # the copy has a cap too, and the lower one holds
                        is_lower = ~(floats(caps) >= floats(columns[key]))
                        columns[key] = columns[key].mask(is_lower & columns[key].notna(), caps)
                    else:
                        columns[key], self._given_columns[key] = caps, given
        return pd.DataFrame(columns, series.index)

    def layout(self, size: int) -> tuple[list[str], list[int]]:
        """The names of a list by row or by unit, whichever has this size, and each unit's place."""
        if size == len(self.names) != len(self.listed):
            return self.names, list(range(size))
        return self.listed, self.rows

    def with_expanded_losses(self, settings: Mapping[str, Any]) -> Mapping[str, Any]:
        b0 = settings.get("loss_b0")
        values = list(b0) if is_list_like(b0) and b0 is not None else []
        if self.names == self.listed or len(values) != len(self.listed):
            return settings
        return {**settings, "loss_b0": [values[row] for row in self.rows]}

    def in_given_tables(self, problem: Problem) -> Problem:
        """A problem in the expanded tables, placed in those that the user gave."""
        rows = {"units": self.rows, **self._given_rows}.get(problem.source)
        if rows and problem.row:
            return replace(problem, row=rows[problem.row - 1] + 1)
        column = self._given_columns.get(problem.column or "", problem.column)
        return replace(problem, column=column)


def _counts(units: pd.DataFrame, problems: list[Problem]) -> Indices:
    if "count" not in units:
        return np.ones(len(units), int)
    counts = np.where(units["count"].isna(), 1.0, floats(units["count"]))
    is_valid = (counts >= 0) & (counts <= limits.MAGNITUDE) & (counts == np.round(counts))
    problems += [
        Problem("units", f"must be a whole number, 0 or more, not {cell!s:.40}", row + 1, "count")
        for row, cell in enumerate(units["count"])
        if not is_valid[row]
    ]
    return np.where(is_valid, counts, 1).astype(np.int64)


def flags(units: pd.DataFrame, column: str, problems: list[Problem]) -> list[bool | None]:
    cells = list(units.get(column, [None] * len(units)))
    problems += [
        Problem("units", f"must be true or false, not {str(cell)[:40]!r}", row, column)
        for row, cell in enumerate(cells, start=1)
        if pd.isna(cell) is not True and flag(cell) is None
    ]
    return list(map(flag, cells))


def with_must_run_read(units: pd.DataFrame, problems: list[Problem]) -> pd.DataFrame:
    if "must_run" not in units:
        return units
    states = []
    must_runs = flags(units, "must_run", problems)
    committables = flags(units, "committable", problems)
    for row, (must_run, committable) in enumerate(zip(must_runs, committables, strict=True), 1):
        if must_run is not None and must_run == committable:
            cause = "contradicts committable, which is its opposite; leave one of them blank"
            problems.append(Problem("units", cause, row, "must_run"))
        states.append(committable if must_run is None else not must_run)
    return units.drop(columns="must_run").assign(committable=states)
