"""Excel workbooks as named sheets of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.sheets import Sheet, build_sheet
from hdeed_opt.files.text import read_bytes

AUTHOR = "hdeed-opt"
UNCALCULATED = "a formula that was never calculated"
Rows = Iterable[Sequence[Any]]


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_workbook(path: Path) -> dict[str, Sheet]:
    """The sheets that hold anything, by their names in lower case."""
    from openpyxl import load_workbook

    data = read_bytes(path)
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > limits.FILE_BYTES
        ):
            raise InputError(Problem(str(path), f"unpacks to over {limits.FILE_BYTES >> 20} MB"))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            values, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (True, False)
            )
            sheets = {
                page.title.strip().lower(): build_sheet(
                    f"{path}, sheet {page.title}", _cells(page, formulas[page.title])
                )
                for page in values.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(Problem(str(path), f"is not a readable .xlsx workbook: {error}")) from None
    return {name: sheet for name, sheet in sheets.items() if sheet.rows}


def _cells(values: Any, formulas: Any) -> Iterator[tuple[int, list[Any]]]:
    """A formula without a stored value would otherwise pass for a blank, and so for a default."""
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, pairs in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        yield (
            line,
            [
                UNCALCULATED
                if (cell.value, cell.data_type, twin.data_type) == (None, "n", "f")
                else cell.value
                for cell, twin in zip(*pairs, strict=True)
            ],
        )


def frame_rows(frame: pd.DataFrame) -> Rows:
    return [list(frame.columns), *frame.itertuples(index=False, name=None)]


def workbook_bytes(sheets: Mapping[str, Rows], kind: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    book.properties.creator = AUTHOR
    for name, rows in sheets.items():
        page = book.create_sheet(name[:31])
        rows = list(rows)
        for number, header in enumerate(rows[0], start=1):
            page.column_dimensions[get_column_letter(number)].width = max(
                len(str(header)) + 3, 20 if number == 1 else 12
            )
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

    if pd.isna(value):
        return None
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, datetime) and value.tzinfo:
        value = value.isoformat()
    if not isinstance(value, str | float):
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
