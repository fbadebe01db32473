"""Numbers as people type them: decimal commas, thousands separators, typographic minus signs."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-") | {"\u2019": "'"})
# Three digits after one mark, as in 1.036, could be a fraction or a thousand.
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?")


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def tidy(text: str) -> str:
    """Plain digits, spaces and minus signs. Superscripts stay, or 10⁻⁴ would read as 10-4."""
    if text.isascii() or re.search("[\u00b2\u00b3\u00b9\u2070-\u209f]", text):
        return text
    return unicodedata.normalize("NFKC", text).translate(DASHES)


def shown_decimal_mark(cells: Iterable[Any]) -> str | None:
    """The mark used by most of the cells that can be read in only one way."""
    votes = dict.fromkeys(PATTERNS, 0)
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            readings = [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(tidy(cell))]
            if len(readings) == 1:
                votes[readings[0]] += 1
                if votes[readings[0]] == 1000:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def is_ambiguous(cell: Any) -> bool:
    return isinstance(cell, str) and bool(AMBIGUOUS.fullmatch(tidy(cell)))


def to_number(cell: Any, decimal: str) -> Any:
    """A float, or else the cell as it is."""
    if not isinstance(cell, str) or not PATTERNS[decimal].fullmatch(text := tidy(cell)):
        return cell
    if decimal == ",":
        text = text.replace(".", "").replace(",", ".")
    return float(text.replace(",", "").replace(" ", "").replace("'", ""))


def is_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return any(pattern.fullmatch(tidy(cell)) for pattern in PATTERNS.values())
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
