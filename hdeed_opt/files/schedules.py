"""Read schedules, and series that a user supplies beside a case."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hdeed_opt.core import schedule
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.arguments import CaseSource, as_case, as_path
from hdeed_opt.files.sheets import read_sheet
from hdeed_opt.files.tables import Dialect, Table, to_table
from hdeed_opt.files.workbook import is_workbook, read_workbook


def read_table(path: Path, columns: Sequence[str], sheet_name: str, period_hours: float) -> Table:
    """A table from delimited text, or from a workbook's only sheet or the one of this name."""
    if is_workbook(path):
        sheets = read_workbook(path)
        if sheet_name not in sheets and len(sheets) != 1:
            raise InputError(Problem(str(path), f"has no sheet named {sheet_name}"))
        sheet = sheets.get(sheet_name) or sheets.popitem()[1]
    else:
        sheet = read_sheet(path, expected=columns)
    table = to_table(sheet, columns, Dialect(period_hours=period_hours))
    table.make_hourly(period_hours)
    return table


def load_schedule(case: CaseSource, path: str | Path) -> pd.DataFrame:
    """Read a schedule for `case` from a CSV file, a workbook or a folder of results."""
    case, path = as_case(case), as_path(path)
    file = path / "schedule.csv" if path.is_dir() else path
    table = read_table(file, schedule.readable_columns(case), "schedule", case.period_hours)
    with table.checking():
        power, plan = schedule.from_table(case, table.frame)
    return schedule.to_table(case, power, plan)
