"""Excel workbooks as named sheets of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.atomic import clear_killed_writes, write_files, writing_to
from hdeed_opt.files.sheets import Sheet, build_sheet
from hdeed_opt.files.text import read_bytes

AUTHOR = "hdeed-opt"
UNCALCULATED = "a formula that was never calculated: open the workbook, recalculate and save it"
Rows = Iterable[Sequence[Any]]


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_workbook(path: Path) -> dict[str, Sheet]:
    """The sheets that hold anything, by their names in lower case."""
    from openpyxl import load_workbook

    data = read_bytes(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > limits.FILE_BYTES:
            raise InputError(Problem(str(path), f"unpacks to over {limits.FILE_BYTES >> 20} MB"))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            # In read-only mode openpyxl hides merged cells and placeholders, so read the XML.
            markup = {page.title: archive.read(page._worksheet_path) for page in values.worksheets}
            unset = (None, 0) if _has_placeholders(archive, markup.values()) else (None,)
            sheets = {
                page.title.strip().lower(): build_sheet(
                    f"{path}, sheet {page.title}",
                    _unmerged(_cells(page, formulas[page.title], unset), markup[page.title]),
                )
                for page in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(Problem(str(path), f"is not a readable .xlsx workbook: {error}")) from None
    return {name: sheet for name, sheet in sheets.items() if sheet.rows}


def _has_placeholders(archive: zipfile.ZipFile, pages: Iterable[bytes]) -> bool:
    """Some libraries store 0 for every formula, and ask the spreadsheet to calculate on opening."""
    books = (archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    if not any(re.search(rb'fullCalcOnLoad="(1|true)"', book) for book in books):
        return False
    return not any(re.search(rb"</f><v>(?!0?</v>)", page) for page in pages)


def _cells(values: Any, formulas: Any, unset: tuple[Any, ...]) -> Iterator[tuple[int, list[Any]]]:
    """A formula without a stored value would otherwise pass for a blank or a zero."""
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, pairs in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        row = []
        for cell, twin in zip(*pairs, strict=True):
            is_formula = (cell.data_type, twin.data_type) == ("n", "f")
            row.append(UNCALCULATED if is_formula and cell.value in unset else cell.value)
        yield line, row


def _unmerged(
    rows: Iterable[tuple[int, list[Any]]], markup: bytes
) -> Iterator[tuple[int, list[Any]]]:
    """A merged value holds for each row that it spans, and a number for each column too."""
    from openpyxl.utils import range_boundaries

    starting: dict[int, list[tuple[int, int, int]]] = {}
    for reference in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', markup):
        left, top, right, bottom = range_boundaries(reference.decode())
        starting.setdefault(top, []).append((left, right, bottom))
    spans: list[tuple[int, int, int, Any]] = []
    for line, cells in rows:
        spans = [span for span in spans if span[2] >= line]
        spans += [(*x, cells[x[0] - 1]) for x in starting.get(line, []) if x[0] <= len(cells)]
        if any(cell is not None for cell in cells):
            for left, right, _, value in spans:
                width = right - left + 1 if isinstance(value, int | float) else 1
                cells += [None] * (left - 1 + width - len(cells))
                cells[left - 1 : left - 1 + width] = [value] * width
        yield line, cells


def frame_rows(frame: pd.DataFrame) -> Rows:
    return [list(frame.columns), *frame.itertuples(index=False, name=None)]


def write_workbook(path: Path, sheets: Mapping[str, Rows], kind: str) -> None:
    with writing_to(path):  # openpyxl passes each sheet through a temporary file
        data = _workbook_bytes(sheets, kind)
    clear_killed_writes(path.parent)
    write_files(path.parent, {path.name: data})


def _workbook_bytes(sheets: Mapping[str, Rows], kind: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    book.properties.creator = AUTHOR
    for name, rows in sheets.items():
        page = book.create_sheet(name[:31])
        rows = list(rows)
        for number, header in enumerate(rows[0], start=1):
            width = max(len(str(header)) + 3, 20 if number == 1 else 12)
            page.column_dimensions[get_column_letter(number)].width = width
        with closing(page):  # left open after a failure, it prints a traceback when collected
            for row in rows:
                page.append([_to_cell(page, value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    # Any program that saves the workbook again drops the archive's comment.
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.comment = _mark(kind)
    return buffer.getvalue()


def _to_cell(page: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if pd.isna(value) is True:  # of a list, it gives an array
        return None
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, datetime) and value.tzinfo:
        value = value.isoformat()
    if isinstance(value, int | date | time | timedelta):
        return value
    # Set by hand, or =1+1 would become a formula and a float lose its 17th digit.
    cell = WriteOnlyCell(page, ILLEGAL_CHARACTERS_RE.sub(" ", str(value)))
    cell.data_type = "n" if isinstance(value, float) and np.isfinite(value) else "s"
    return cell


def is_untouched(path: Path, kind: str) -> bool:
    """Whether we wrote this workbook as this kind, and nothing has saved it since."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _mark(kind)
    except (OSError, zipfile.BadZipFile):
        return False


def _mark(kind: str) -> bytes:
    return f"{AUTHOR} {kind}".encode()
