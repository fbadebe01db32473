"""A folder or a workbook, opened so that a case can be read from either in one way."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.spelling import nearest
from hdeed_opt.files import case_workbook, settings
from hdeed_opt.files.sheets import Sheet, read_sheet
from hdeed_opt.files.tables import Dialect, Table
from hdeed_opt.files.workbook import read_workbook

TABLES = ("units", "series", "loss_b", "plan")
FILES = ("case.toml", *(f"{name}.csv" for name in TABLES))
SHEETS = ("case", *TABLES, *case_workbook.LISTED)


@dataclass
class Source:
    """A folder or a workbook, as far as reading a case needs to tell them apart."""

    name: str
    document_label: str
    present: set[str]
    read_sheet: Callable[[str, Dialect, list[str]], Sheet]
    document: settings.Document = field(default_factory=dict)
    listed: dict[str, Table] = field(default_factory=dict)


def open_folder(folder: Path, problems: list[Problem]) -> Source:
    try:
        paths = {path.name.lower(): path for path in sorted(folder.iterdir())}
    except OSError as error:
        raise InputError(Problem(str(folder), f"cannot be read: {error.strerror}")) from error
    problems += _misnamed({name: str(path) for name, path in paths.items()}, FILES)

    def read(name: str, dialect: Dialect, expected: list[str]) -> Sheet:
        file = f"{name}.csv"
        return read_sheet(paths.get(file, folder / file), dialect.encoding, expected)

    present = {name for name in TABLES if f"{name}.csv" in paths}
    source = Source(folder.resolve().name, str(folder / "case.toml"), present, read)
    if "case.toml" in paths:
        source.document = settings.read_toml(paths["case.toml"])
    return source


def open_workbook(path: Path, problems: list[Problem]) -> Source:
    sheets = read_workbook(path)
    problems += _misnamed({name: sheet.source for name, sheet in sheets.items()}, SHEETS)

    def read(name: str, *_: object) -> Sheet:
        if name not in sheets:
            raise InputError(Problem(str(path), f"has no sheet named {name}"))
        return sheets[name]

    document, listed = case_workbook.read_document(sheets, problems)
    return Source(path.stem, f"{path}, sheet case", set(sheets), read, document, listed)


def _misnamed(labels: dict[str, str], valid: tuple[str, ...]) -> Iterator[Problem]:
    """An optional table under nearly the right name would otherwise be skipped in silence."""
    absent = {name.removesuffix(".csv"): name for name in valid if name not in labels}
    absent.pop("plan", None)  # only ever written by us
    for name, label in labels.items():
        stem = name.removesuffix(".txt").removesuffix(".csv")
        meant = nearest("loss_b" if stem == "b" else stem, absent, 0.65)
        could_be_ours = Path(name).suffix in ("", ".csv", ".txt", ".toml", ".xlsx")
        if name not in valid and meant and could_be_ours and not name.startswith((".", "~")):
            yield Problem(label, f"is not read; should it be named {absent[meant]}?")
