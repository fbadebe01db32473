"""A folder, a workbook or a lone table, opened so that a case can be read from each in one way."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from hdeed_opt.core.case import TABLES as CASE_TABLES
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.spelling import listed, nearest
from hdeed_opt.files import case_workbook, settings
from hdeed_opt.files.sheets import Sheet, read_sheet
from hdeed_opt.files.tables import Dialect, Table
from hdeed_opt.files.tables.renames import Renames
from hdeed_opt.files.workbook import is_workbook, read_workbook

TABLES = (*CASE_TABLES, "plan")
FILES = ("case.toml", *(f"{name}.csv" for name in TABLES))
SHEETS = ("case", *TABLES, *case_workbook.LISTED)
GIVE_LOAD = "; add --load MW for one period, or --load FILE for a series (in Python, load=...)"
Settings = tuple[settings.Document, dict[str, Table]]  # with the sheets of renewables and stores


@dataclass
class Source:
    """`home` says where the user keeps settings. `problems` were found on opening it."""

    name: str
    document_label: str
    present: set[str]
    read_sheet: Callable[[str, Dialect, list[str]], Sheet]
    home: str | None = None
    problems: list[Problem] = field(default_factory=list)
    read_document: Callable[[Renames, list[Problem]], Settings] = lambda *_: ({}, {})

    def with_series(self, path: Path) -> "Source":
        """With this file in place of its own table of periods."""

        def read(name: str, dialect: Dialect, expected: list[str]) -> Sheet:
            if name == "series":
                return read_lone_sheet(path, expected, name, dialect.encoding)
            return self.read_sheet(name, dialect, expected)

        return replace(self, present=self.present - {"plan"} | {"series"}, read_sheet=read)


def read_lone_sheet(
    path: Path, expected: Iterable[str], name: str, encoding: str | None = None
) -> Sheet:
    """From delimited text, or a workbook's only sheet or the one of this name."""
    if not is_workbook(path):
        return read_sheet(path, encoding, expected)
    sheets = read_workbook(path)
    if name not in sheets and len(sheets) != 1:
        raise InputError(Problem(str(path), f"has no sheet named {name}"))
    return sheets.get(name) or sheets.popitem()[1]


def open_folder(folder: Path, needs_series: bool) -> Source:
    try:
        paths = {path.name.lower(): path for path in sorted(folder.iterdir())}
    except OSError as error:
        raise InputError(Problem(str(folder), f"cannot be read: {error.strerror}")) from error
    sought = tuple(name for name in FILES if needs_series or name != "series.csv")
    problems = [*_misnamed({name: str(path) for name, path in paths.items()}, sought)]

    def read(name: str, dialect: Dialect, expected: list[str]) -> Sheet:
        file = f"{name}.csv"
        if name == "series" and file not in paths:
            raise InputError(Problem(str(folder / file), f"is missing{GIVE_LOAD}"))
        return read_sheet(paths.get(file, folder / file), dialect.encoding, expected)

    present = {name for name in TABLES if f"{name}.csv" in paths}
    name, label, home = folder.resolve().name, str(folder / "case.toml"), "at the top of case.toml"
    document = settings.read_toml(paths["case.toml"]) if "case.toml" in paths else {}
    return Source(name, label, present, read, home, problems, lambda *_: (document, {}))


def open_workbook(path: Path) -> Source:
    sheets = read_workbook(path)
    others = [name for name in sheets if name not in SHEETS]
    if "units" not in sheets and "series" not in sheets and len(others) == 1:
        sheets["units"] = sheets.pop(others[0])
    problems = [*_misnamed({name: sheet.source for name, sheet in sheets.items()}, SHEETS)]
    if "case" not in sheets and not (path.parent / "units.csv").exists():
        _note_unread(path, ["case.toml"], "a workbook keeps its settings on a sheet named case")

    def read(name: str, *_: object) -> Sheet:
        if name not in sheets:
            hint = GIVE_LOAD * (name == "series")
            raise InputError(Problem(str(path), f"has no sheet named {name}{hint}"))
        return sheets[name]

    label, document = f"{path}, sheet case", partial(case_workbook.read_document, sheets)
    return Source(path.stem, label, set(sheets), read, "on a sheet named case", problems, document)


def open_table(path: Path) -> Source:
    """A table of units under any name but units.csv, which stands for its folder."""
    others = [name for name in FILES if name != "units.csv"]
    _note_unread(path, others, "only a table named units.csv is read with its folder")

    def read(name: str, *_: object) -> Sheet:
        if name != "units":
            raise InputError(Problem(str(path), f"is a table of units with no load{GIVE_LOAD}"))
        return read_sheet(path)

    return Source(path.stem, str(path), {"units"}, read)


def _note_unread(path: Path, names: Iterable[str], advice: str) -> None:
    if beside := [name for name in names if (path.parent / name).is_file()]:
        note(Problem(str(path), f"is read without the {listed(beside)} beside it; {advice}"))


def _misnamed(labels: dict[str, str], valid: tuple[str, ...]) -> Iterator[Problem]:
    """An optional table under nearly the right name would otherwise be skipped in silence."""
    absent = {name.removesuffix(".csv"): name for name in valid if name not in labels}
    absent.pop("plan", None)  # only ever written by us
    absent.pop("starts", None)  # too like other words, such as stats
    for name, label in labels.items():
        stem = name.removesuffix(".txt").removesuffix(".csv")
        meant = nearest("loss_b" if stem == "b" else stem, absent, 0.65)
        could_be_ours = Path(name).suffix in ("", ".csv", ".txt", ".toml", ".xlsx")
        if name not in valid and meant and could_be_ours and not name.startswith((".", "~")):
            yield Problem(label, f"is not read; should it be named {absent[meant]}?")
