"""A case as one workbook: its tables as sheets, and case.toml as rows of keys and values."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import Part, Renewable, Storage
from hdeed_opt.files import numbers
from hdeed_opt.files.settings import Document
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import Dialect, Table, to_table
from hdeed_opt.files.workbook import Rows, frame_rows

LISTED: dict[str, type[Part]] = {"renewables": Renewable, "storage": Storage}
TEXT_KEYS = ("name", "description", "origin")


def document_sheets(document: Document) -> dict[str, Rows]:
    rows: list[list[Any]] = [["key", "value"]]
    for name, content in document.items():
        if isinstance(content, dict):
            for key, value in content.items():
                rows.append([f"{name}.{key}", *(value if isinstance(value, tuple) else [value])])
        elif name not in LISTED:
            rows.append([name, content])
    lists = {name: frame_rows(pd.DataFrame(document[name])) for name in LISTED if name in document}
    return {"case": rows} | lists


def read_document(
    sheets: dict[str, Sheet], problems: list[Problem]
) -> tuple[Document, dict[str, Table]]:
    """The document, and the tables that its renewables and stores came from."""
    document: Document = {}
    sheet = sheets.get("case") or Sheet("", [], [])
    for line, (label, *cells) in zip(sheet.lines, sheet.without_margin(), strict=True):
        key = str(label)
        if not isinstance(label, str):
            problems.append(Problem(sheet.source, "needs a key, then its value to the right", line))
            continue
        if key.lower() == "key" or not cells:
            continue
        table, _, last = key.partition(".") if "." in key else ("", "", key)
        target = document.setdefault(table, {}) if table else document
        values = [
            numbers.text_of(cell)
            if key in TEXT_KEYS or numbers.is_ambiguous(cell)
            else _value(cell)
            for cell in cells
        ]
        if not isinstance(target, dict) or last in target:
            problems.append(Problem(sheet.source, "is given twice", line, key=key))
        else:
            target[last] = values if key == "losses.b0" else values[0]

    tables = {
        name: to_table(sheets[name], part.model_fields, Dialect())
        for name, part in LISTED.items()
        if name in sheets
    }
    for name, table_read in tables.items():
        problems += [replace(problem, renames=()) for problem in table_read.problems]
        table_read.note()
        records = table_read.frame.to_dict("records")
        document[name] = [
            {k: cell for k, cell in row.items() if cell is not None} for row in records
        ]
    return document, tables


def columns_to_paste(renames: dict[str, str], _: Document) -> str:
    rows = [f"columns.{header} | {name}" for header, name in renames.items()]
    return "\n".join(["Or add these rows, of two cells each, to a sheet named case:", *rows])


def in_listed_table(problem: Problem, tables: dict[str, Table]) -> Problem | None:
    """A problem with a renewable or a store, placed by its sheet, row and column."""
    found = re.fullmatch(r"(\w+)\[(\d+)\]\.?(.*)", problem.key or "")
    if not found or found[1] not in tables:
        return None
    return tables[found[1]].locate(
        replace(problem, row=int(found[2]), column=found[3] or None, key=None)
    )


def _value(cell: Any) -> Any:
    return numbers.to_number(cell, numbers.shown_decimal_mark([cell]) or ".")
