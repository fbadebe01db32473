"""Tables and summaries as text: CSV, LaTeX and JSON."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from hdeed_opt.core.formatting import format_cell

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
LATEX_ESCAPES = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\\": r"\textbackslash{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}"}
)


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
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell

    return to_csv(table.astype(object).map(as_text).rename(columns=as_text))


def to_latex(table: pd.DataFrame) -> str:
    """A booktabs tabular."""

    def line(cells: Any) -> str:
        return " & ".join(str(cell).translate(LATEX_ESCAPES) for cell in cells) + r" \\"

    alignment = "".join("r" if kind.kind in "if" else "l" for kind in table.dtypes)
    body = [line(map(format_cell, table.columns, row)) for row in table.itertuples(index=False)]
    head = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", line(table.columns), r"\midrule"]
    return "\n".join([*head, *body, r"\bottomrule", r"\end{tabular}", ""])
