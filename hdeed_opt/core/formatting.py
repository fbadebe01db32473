"""Numbers as people read them, the same on the terminal and in reports."""

import math
from typing import Any

import pandas as pd

ROUGH_COLUMNS = ("seconds", "p_value", "p_holm")


def format_number(value: float) -> str:
    """Two decimals, and as many more as it takes to show six digits."""
    if not 1e-4 <= abs(value) < math.inf:
        return f"{value:.6g}" if value else "0.00"
    whole, fraction = f"{value:,.{max(5 - math.floor(math.log10(abs(value))), 2)}f}".split(".")
    return f"{whole}.{fraction[:2]}{fraction[2:].rstrip('0')}"


def format_cell(column: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if str(column).endswith("gap"):
        return f"{value:.4%}"
    if column in ROUGH_COLUMNS or abs(value) < 1e-8:
        return f"{value:,.2f}" if abs(value) >= 1 or value == 0 else f"{value:.3g}"
    return format_number(value)
