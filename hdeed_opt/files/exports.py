"""Tables and summaries as text: CSV and JSON."""

import json
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e[+-]\d+)?")


def to_json(content: Mapping[str, Any]) -> str:
    return json.dumps(content, indent=2, allow_nan=False) + "\n"


def to_records(table: pd.DataFrame) -> Any:
    """A table as JSON's lists and dictionaries, with null for what is missing."""
    return json.loads(table.to_json(orient="records", date_format="iso", double_precision=15))


def to_csv(table: pd.DataFrame) -> str:
    """Exactly, for programs to read back."""
    return str(table.to_csv(index=False, lineterminator="\n"))


def to_spreadsheet_csv(table: pd.DataFrame) -> str:
    """With an apostrophe before any text that a spreadsheet would run as a formula."""

    def as_text(cell: Any) -> Any:
        is_formula = isinstance(cell, str) and cell.startswith(FORMULA_STARTS)
        return f"'{cell}" if is_formula and not NEGATIVE_NUMBER.fullmatch(cell) else cell

    return to_csv(table.astype(object).map(as_text).rename(columns=as_text))
