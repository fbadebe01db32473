"""Numbers as people type them: decimal commas, thousands separators, typographic minus signs."""

import re
from collections.abc import Iterable
from typing import Any

from hdeed_opt.core.spelling import tidy

# Three digits after one mark, as in 1.036, could be a fraction or a thousand.
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
BLANK_WORDS = ("na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", ".")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} '_]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def text_of(cell: Any) -> str:
    """A spreadsheet's 1.0 is the name 1."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def _plain(cell: str) -> str:
    """A paper's 1.2 x 10^-3 as 1.2e-3."""
    text = tidy(cell)
    if "^" not in text:
        return text
    return re.sub(r"(?<=\d) ?[x\u00d7*\u00b7] ?10\^(?=[+-]?\d+$)", "e", text)


def shown_decimal_mark(cells: Iterable[Any]) -> str | None:
    """The mark used by most of the cells that can be read in only one way."""
    votes = dict.fromkeys(PATTERNS, 0)
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            text = _plain(cell)
            readings = [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(text)]
            if len(readings) == 1:
                votes[readings[0]] += 1
                if votes[readings[0]] == 1000:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def is_ambiguous(cell: Any) -> bool:
    return isinstance(cell, str) and bool(AMBIGUOUS.fullmatch(_plain(cell)))


def means_blank(cell: Any) -> bool:
    return isinstance(cell, str) and cell.lower() in BLANK_WORDS


def to_number(cell: Any, decimal: str) -> Any:
    """A float, or None for the dash that marks a blank, or else the cell as it is."""
    if not isinstance(cell, str):
        return cell
    if not PATTERNS[decimal].fullmatch(text := _plain(cell)):
        return None if text == "-" else cell
    if decimal == ",":
        text = text.replace(".", "").replace(",", ".")
    return float(text.replace(",", "").replace(" ", "").replace("'", "").replace("_", ""))


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(_plain(cell)) for pattern in PATTERNS.values())
    return isinstance(cell, int | float)


def to_zones(cell: Any, decimal: str) -> Any:
    """Prohibited zones as "210-240 350-380", from any dash, separator or brackets."""
    if not isinstance(cell, str):
        return cell
    text = tidy(cell)
    if text == "-":
        return None
    if decimal == ",":
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    text = re.sub(r"[\[(] *([\d.]+)(?: *[,;-] *| +)([\d.]+) *[\])]", r" \1-\2 ", text)
    return " ".join(re.sub(r" *- *", "-", re.sub("[,;]", " ", text)).split())


def scaled(cell: Any, factor: float) -> Any:
    """Rounded, so that 1100 kW gives the very same number as 1.1 MW."""
    is_plain = isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300
    return float(f"{cell * factor:.15g}") if is_plain else cell


def scaled_zones(cell: Any, factor: float) -> Any:
    if not isinstance(cell, str):
        return cell
    return re.sub(r"\d+\.?\d*", lambda edge: f"{scaled(float(edge[0]), factor):.12f}", cell)
