"""A table in LaTeX, in parts that each fit a page of the class `article`. It needs booktabs."""

import math
from collections.abc import Iterator, Sequence

from hdeed_opt.reports.tables import GAP, Column, fitted

DIGIT = 4.625  # pt, in Computer Modern at 9 pt
PAGE_WIDTH = 345 / DIGIT
PAGE_LINES = 44
# pdfLaTeX lacks these signs.
CODES = {"₹": "INR", "₽": "RUB", "₺": "TRY", "₪": "ILS", "₴": "UAH", "元": "CNY"}
# In digits, rounded up. Any other letter is taken to be as wide as a W.
WIDTHS = (
    dict.fromkeys("abdeghknopquvxyzcs", 1.12)
    | dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZmw%#&@+=<>-", 1.67)
    | dict.fromkeys("0123456789$/*?", 1.0)
    | dict.fromkeys("frtjI()", 0.8)
    | dict.fromkeys(" ", 0.67)
    | dict.fromkeys(CODES, 4.8)
    | dict.fromkeys("il.,:;!'[]", 0.56)
)
ESCAPES = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\\": r"\textbackslash{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {letter: f"{{{letter}}}" for letter in "[]*"}  # after a row's end, these would be options
    | CODES
    | {chr(ord("₀") + digit): rf"\textsubscript{{{digit}}}" for digit in range(10)}
)


def to_latex(columns: Sequence[Column]) -> str:
    tabulars = [text for part in fitted(columns, PAGE_WIDTH, _ruler) for text in _tabulars(part)]
    style = rf"\fontsize{{9}}{{11}}\selectfont\setlength{{\tabcolsep}}{{{GAP * DIGIT / 2:.1f}pt}}"
    return f"\\begingroup{style}%\n" + "\\par\\medskip\n".join(tabulars) + "\\endgroup\n"


def _ruler(text: str) -> float:
    return sum(WIDTHS.get(letter, 2.1) for letter in text)


def _tabulars(part: Sequence[Column]) -> Iterator[str]:
    """A tabular cannot break across pages, so a long one is cut into several of equal length."""
    rows = list(zip(*(column.cells for column in part), strict=True))
    heights = [_lines(row, part) for row in rows]
    page = sum(heights) / math.ceil(sum(heights) / PAGE_LINES)
    pages: dict[int, list[str]] = {}
    above = 0
    for row, height in zip(rows, heights, strict=True):
        pages.setdefault(int(above // page), []).append(_row(row, part, "t"))
        above += height
    alignment = "".join("r" if column.is_number else "l" for column in part)
    head = _row([column.heading for column in part], part, "b")
    for body in pages.values():
        lines = [rf"\noindent\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule", head]
        yield "\n".join([*lines, r"\midrule", *body, r"\bottomrule", r"\end{tabular}%", ""])


def _lines(row: Sequence[str], part: Sequence[Column]) -> int:
    """At most how many lines a row takes. Wrapped lines are taken to be two thirds full."""
    shares = [_ruler(text) / column.width for text, column in zip(row, part, strict=True)]
    return math.ceil(1.5 * max(shares)) if max(shares) > 1 + 1e-9 else 1


def _row(texts: Sequence[str], part: Sequence[Column], anchor: str) -> str:
    cells = []
    for text, column in zip(texts, part, strict=True):
        cell = " ".join(_word(word, column) for word in text.split())
        if _ruler(text) > column.width + 1e-9:
            side = r"\raggedleft" if column.is_number else r"\raggedright"
            width = f"{column.width * DIGIT:.1f}pt"
            cell = rf"\parbox[{anchor}]{{{width}}}{{{side}\strut {cell}\strut}}"
        cells.append(cell)
    return " & ".join(cells) + r" \\"


def _word(word: str, column: Column) -> str:
    if _ruler(word) > column.width + 1e-9:
        return r"\allowbreak{}".join(letter.translate(ESCAPES) for letter in word)
    if column.is_number and word.startswith("-"):
        return f"$-${word[1:].translate(ESCAPES)}"
    return word.translate(ESCAPES)
