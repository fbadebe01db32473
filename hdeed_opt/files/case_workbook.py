"""A case as one workbook: its tables as sheets, and case.toml as rows of keys and values."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import pandas as pd

from hdeed_opt.core.errors import Problem, note
from hdeed_opt.core.parts import Part, Renewable, Storage
from hdeed_opt.core.spelling import subject
from hdeed_opt.core.validation.setting_units import MASS_ALONE
from hdeed_opt.core.vocabulary.unit_words import without_unit
from hdeed_opt.files import numbers
from hdeed_opt.files.settings import KEYS, READING_KEYS, Document
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import Dialect, Table, to_table
from hdeed_opt.files.tables.layout import TIME_UNIT
from hdeed_opt.files.tables.renames import Renames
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
    sheets: dict[str, Sheet], renames: Renames, problems: list[Problem]
) -> tuple[Document, dict[str, Table]]:
    """The document, and the tables that its renewables and stores came from."""
    document: Document = {}
    sheet = sheets.get("case") or Sheet("", [], [])
    for line, label, value, others in _entries(sheet):
        key = str(label)
        if not isinstance(label, str):
            problems.append(Problem(sheet.source, "needs a key, then its value to the right", line))
            continue
        if value is None:
            continue
        table, _, last = key.partition(".") if "." in key else ("", "", key)
        target = document.setdefault(table, {}) if table else document
        if not isinstance(target, dict) or last in target:
            problems.append(Problem(sheet.source, "is given twice", line, key=key))
        elif key == "losses.b0":
            target[last] = [_value(cell) for cell in (value, *others) if cell is not None]
        else:
            target[last] = _setting(key, value, others, Problem(sheet.source, "", line, key=key))

    if isinstance(stored := document.get("columns"), dict):
        renames.with_stored({header: str(name) for header, name in stored.items()})
    tables = {
        name: to_table(sheets[name], part.model_fields, Dialect(renames=renames))
        for name, part in LISTED.items()
        if name in sheets
    }
    for name, table_read in tables.items():
        problems += table_read.problems
        table_read.note()
        records = table_read.frame.to_dict("records")
        document[name] = [
            {k: cell for k, cell in row.items() if cell is not None} for row in records
        ]
    return document, tables


def _entries(sheet: Sheet) -> Iterator[tuple[int, Any, Any, list[Any]]]:
    """Each row's line, key, value and other cells. The columns may be in any order."""
    rows = sheet.without_margin()
    columns = [*zip_longest(*rows)]
    known = {*KEYS.values(), *READING_KEYS, "key"}
    counts = [
        sum(str(x).lower() in known or str(x).startswith("columns.") for x in column)
        for column in columns
    ]
    keys = counts.index(max(counts, default=0)) if counts else 0
    values = keys + 1 if keys + 1 < len(columns) or not keys else keys - 1
    for line, row in zip(sheet.lines, rows, strict=True):
        cells = dict(enumerate(row))
        words = [str(cell).lower() for cell in row]
        if str(cells.get(keys)).lower() in ("key", "setting", "parameter"):
            values = words.index("value") if "value" in words else values
        else:
            yield line, cells.pop(keys, None), cells.pop(values, None), [*cells.values()]


def _setting(key: str, value: Any, others: list[Any], place: Problem) -> Any:
    """The value, with a unit of measure that stands beside it."""
    text = numbers.text_of(value)
    value = text if key in TEXT_KEYS or numbers.is_ambiguous(value) else _value(value)
    others = [numbers.text_of(cell) for cell in others if cell not in (None, "-")]
    units = [
        x
        for x in others
        if not without_unit(x) or TIME_UNIT.fullmatch(x) or (MASS_ALONE.search(x) and len(x) < 12)
    ]
    if units and numbers.is_number(value) and key not in TEXT_KEYS:
        others.remove(units[0])
        value = f"{value} {units[0].strip('()[]')}"
    if others:
        note(replace(place, cause=f"{subject(map(repr, others))} not used"))
    return value


def in_listed_table(problem: Problem, tables: dict[str, Table]) -> Problem | None:
    """A problem with a renewable or a store, placed by its sheet, row and column."""
    found = re.fullmatch(r"(\w+)\[(\d+)\]\.?(.*)", problem.key or "")
    if not found or found[1] not in tables:
        return None
    in_table = replace(problem, row=int(found[2]), column=found[3] or None, key=None)
    return tables[found[1]].locate(in_table)


def _value(cell: Any) -> Any:
    return numbers.to_number(cell, numbers.shown_decimal_mark([cell]) or ".")
