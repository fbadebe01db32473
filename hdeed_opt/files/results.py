"""Schedules and summaries on disk."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table, to_table
from hdeed_opt.files.atomic import write_files
from hdeed_opt.files.tables import in_file, read_table, to_csv


def to_json(content: Mapping[str, Any]) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def result_files(result: Result) -> dict[str, str | bytes]:
    return {"schedule.csv": to_csv(result.schedule), "summary.json": to_json(result.summary())}


def save_result(result: Result, path: str | Path) -> None:
    """Write schedule.csv and summary.json to a folder."""
    write_files(Path(path), result_files(result))


def load_schedule(case: Case, path: str | Path) -> pd.DataFrame:
    """Read a schedule for `case`."""
    table = read_table(Path(path))
    try:
        return to_table(case, *from_table(case, table))
    except InputError as error:
        raise InputError(in_file(problem, Path(path)) for problem in error.problems) from None
