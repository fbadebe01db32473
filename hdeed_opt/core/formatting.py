"""Numbers as people read them, the same on the terminal and in reports."""

from typing import Any

import pandas as pd


def format_cell(column: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if str(column).endswith("gap"):
        return f"{value:.4%}"
    return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"
