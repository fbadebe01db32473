"""What a case's settings say about how to read its tables."""

from dataclasses import dataclass, field
from typing import Any

from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.vocabulary.fuels import Fuel
from hdeed_opt.files import numbers
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables.renames import Renames


@dataclass
class Dialect:
    """`home` says where the user can set these. A table that stands alone has no such place."""

    encoding: str | None = None
    decimal: str | None = None
    time_zone: str | None = None
    period_hours: float | None = None
    renames: Renames = field(default_factory=Renames)
    needs: set[str] = field(default_factory=set)  # among grid, export, reserve and emission
    has_segments: bool = False
    fuel: Fuel | None = None  # the unit of fuel in the table of units, which segments must share
    home: str | None = None
    shown_marks: dict[str, str] = field(default_factory=dict)  # by earlier tables' delimiters

    def decimal_mark(self, sheet: Sheet, cells: list[Any]) -> str:
        if shown := numbers.shown_decimal_mark(cells):
            self.shown_marks[sheet.delimiter] = shown
            return shown
        doubtful = [cell for cell in cells if numbers.is_ambiguous(cell)]
        if self.decimal or not doubtful:
            return self.decimal or "."
        if sheet.delimiter in (",", " ") and not any("," in cell for cell in doubtful):
            return "."
        cause = f"{doubtful[0]!r} could be a fraction or thousands"
        line = sheet.lines[next(k for k, row in enumerate(sheet.rows) if doubtful[0] in row)]
        if mark := self.shown_marks.get(sheet.delimiter):
            taken = f"{cause}; read with the decimal mark {mark!r}, like the case's other tables"
            note(Problem(sheet.source, taken, line))
            return mark
        fix = "drop the thousands separators, or add a 0 to the fraction"
        if self.home:
            fix += f', or set decimal = "." or "," {self.home}'
        raise InputError(Problem(sheet.source, f"{cause}; {fix}", line))
