"""A table while its columns are being named, and the way to stop at a doubt."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from hdeed_opt.core.errors import InputError, Problem, choices_to_paste
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.vocabulary.fields import Field, field_of
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.dialect import Dialect
from hdeed_opt.files.tables.headers import Headers
from hdeed_opt.files.tables.renames import IGNORE
from hdeed_opt.files.tables.table import Table

Reading = str | Mapping[str, str]  # a name for the column in doubt, or names for several headers


@dataclass
class Draft:
    sheet: Sheet
    dialect: Dialect
    known: Headers
    table: Table
    columns: list[Column]
    required: Sequence[str]
    unplaced_units: list[str] = field(default_factory=list)  # mentioned in a comment

    @property
    def is_series(self) -> bool:
        return self.known.is_series

    def named(self, *names: str) -> list[Column]:
        return [column for column in self.columns if column.name in names]

    def by_name(self) -> dict[str, list[Column]]:
        found: dict[str, list[Column]] = {}
        for column in self.columns:
            if column.name:
                found.setdefault(column.name, []).append(column)
        return found

    def first(self, *names: str) -> Column | None:
        """The surest column of the first of these names that has one."""
        found = (min(self.named(name), key=lambda x: x.rank, default=None) for name in names)
        return next(filter(None, found), None)

    def unnamed(self) -> list[Column]:
        """Those whose outcome is still open."""
        return [x for x in self.columns if x.name is None and not x.is_set_aside]

    def field(self, name: str | None) -> Field:
        return field_of(name or "", self.known.valid)

    def take(self, column: Column, name: str) -> None:
        """Name a column for a reason that the user should hear of."""
        column.name = name
        self.table.assumed.append(f"{column.header or 'the first column'} is taken as {name}")

    def skip(self, *columns: Column) -> None:
        """For columns with no bearing on a dispatch."""
        for column in columns:
            column.name, column.is_set_aside = None, True
            self.table.unused.append(column.header or f"column {self.columns.index(column) + 1}")

    def leave_unread(self, *columns: Column) -> None:
        """For numbers of unknown meaning, which the verdict will name."""
        self.skip(*columns)
        self.table.unread += [column.label for column in columns]

    def doubt(
        self, column: Column, cause: str, *readings: Reading, has_default: bool = True
    ) -> NoReturn:
        """Stop, and offer each reading. The first is the default, unless it is only a guess."""
        raise InputError(self.offer([column], cause, readings, has_default))

    def offer(
        self,
        columns: Sequence[Column],
        cause: str,
        readings: Iterable[Reading],
        has_default: bool = True,
        may_ignore: bool = True,
    ) -> Problem:
        keys = [column.label for column in columns]
        choices = [dict.fromkeys(keys, x) if isinstance(x, str) else dict(x) for x in readings]
        is_needed = any(
            x.name in self.required and len(self.named(str(x.name))) == 1 for x in columns
        )
        offers_ignoring = any(choice.get(keys[0]) == IGNORE for choice in choices)
        if may_ignore and not (is_needed or offers_ignoring):
            choices.append(dict.fromkeys(keys, IGNORE))
        if choices[1:] or (choices and not has_default):
            cause += choices_to_paste(choices)
        renames = tuple(choices[0].items()) if choices and has_default else ()
        return self.table.locate(Problem("", cause, 0, listed(keys, 12), renames=renames))
