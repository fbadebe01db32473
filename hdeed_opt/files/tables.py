"""Tables as CSV."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from hdeed_opt.core.errors import InputError, Problem


def read_table(path: Path, header: bool = True) -> pd.DataFrame:
    """Cells as text, with blanks missing."""
    try:
        return pd.read_csv(
            path, dtype=str, keep_default_na=False, na_values=[""], header=0 if header else None
        )
    except (OSError, ValueError) as error:
        raise InputError(Problem(str(path), f"cannot be read: {error}")) from error


def in_file(problem: Problem, path: Path, header: bool = True) -> Problem:
    """A problem in a table, placed by the file's name and line."""
    row = None if problem.row is None else problem.row + header
    return replace(problem, source=str(path), row=row)


def to_csv(table: pd.DataFrame) -> str:
    return str(table.to_csv(index=False, lineterminator="\n"))
