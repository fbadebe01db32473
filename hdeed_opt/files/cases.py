"""Load and save cases: built-in, a format-1 folder, a workbook, or a MATPOWER file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import tomli_w

from hdeed_opt import cases
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.evaluation import is_feasible_plan
from hdeed_opt.core.parts import Unit
from hdeed_opt.core.schedule import from_table
from hdeed_opt.core.schedule import to_table as schedule_table
from hdeed_opt.core.spelling import nearest
from hdeed_opt.core.validation.series import renewable_names
from hdeed_opt.files import case_workbook, settings
from hdeed_opt.files.atomic import write_files
from hdeed_opt.files.exports import to_csv
from hdeed_opt.files.loss_matrix import to_matrix
from hdeed_opt.files.matpower import read_matpower
from hdeed_opt.files.sheets import Sheet, read_sheet
from hdeed_opt.files.tables import Dialect, Table, to_table
from hdeed_opt.files.workbook import frame_rows, is_workbook, read_workbook, workbook_bytes

BUILT_IN = Path(cases.__file__).parent
TABLES = ("units", "series", "loss_b", "plan")
FILES = ("case.toml", *(f"{name}.csv" for name in TABLES))
SHEETS = ("case", *TABLES, *case_workbook.LISTED)


@dataclass
class _Source:
    """A folder or a workbook, as far as reading a case needs to tell them apart."""

    name: str
    document_label: str
    present: set[str]
    read_sheet: Callable[[str, Dialect, list[str]], Sheet]
    document: settings.Document = field(default_factory=dict)
    listed: dict[str, Table] = field(default_factory=dict)


def built_in_names() -> list[str]:
    return sorted(path.parent.name for path in BUILT_IN.glob("*/units.csv"))


def load_case(source: str | Path) -> Case:
    """Read a built-in case by name, or a folder, .xlsx workbook or MATPOWER .m file by path."""
    path = Path(source)
    if source in built_in_names():
        if (path / "units.csv").exists():
            note(Problem(str(source), f"is the built-in case; for your folder, write ./{source}"))
        path = BUILT_IN / source
    if path.name.lower() in FILES and path.is_file():
        path = path.parent
    problems: list[Problem] = []
    if path.is_dir():
        return _read_case(_open_folder(path, problems), problems)
    if is_workbook(path):
        return _read_case(_open_workbook(path, problems), problems)
    if path.suffix.lower() == ".m":
        return read_matpower(path)
    closest = nearest(str(source), built_in_names())
    cause = f"is not a folder, an .xlsx or .m file, or a built-in case such as {closest}"
    raise InputError(Problem(str(source), cause))


def save_case(case: Case, path: str | Path) -> None:
    """Write a case, with its plan if it has one, to a new folder or a new .xlsx workbook."""
    path = Path(path)
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(Problem(str(path), "exists already; choose a new name"))
    document, tables = settings.to_document(case), {"units": case.units, "series": case.series}
    if case.plan and not case.is_thermal_only:
        schedule = schedule_table(
            case, case.fleet.p_min[None].repeat(case.period_count, 0), case.plan
        )
        tables["plan"] = schedule[["period", *plan_columns(case.settings)]]
    matrix = [] if case.loss_b is None else case.loss_b.tolist()

    if is_workbook(path):
        sheets = case_workbook.document_sheets(document)
        sheets |= {name: frame_rows(table) for name, table in tables.items()}
        sheets |= {"loss_b": matrix} if matrix else {}
        write_files(path.parent, {path.name: workbook_bytes(sheets, "case")})
        return
    contents = {f"{name}.csv": to_csv(table) for name, table in tables.items()}
    if matrix:
        contents["loss_b.csv"] = "".join(",".join(map(repr, row)) + "\n" for row in matrix)
    write_files(path, contents | {"case.toml": tomli_w.dumps(document)})


def _open_folder(folder: Path, problems: list[Problem]) -> _Source:
    try:
        paths = {path.name.lower(): path for path in sorted(folder.iterdir())}
    except OSError as error:
        raise InputError(Problem(str(folder), f"cannot be read: {error.strerror}")) from error
    problems += _misnamed({name: str(path) for name, path in paths.items()}, FILES)

    def read(name: str, dialect: Dialect, expected: list[str]) -> Sheet:
        file = f"{name}.csv"
        return read_sheet(paths.get(file, folder / file), dialect.encoding, expected)

    present = {name for name in TABLES if f"{name}.csv" in paths}
    source = _Source(folder.resolve().name, str(folder / "case.toml"), present, read)
    if "case.toml" in paths:
        source.document = settings.read_toml(paths["case.toml"])
    return source


def _open_workbook(path: Path, problems: list[Problem]) -> _Source:
    sheets = read_workbook(path)
    problems += _misnamed({name: sheet.source for name, sheet in sheets.items()}, SHEETS)

    def read(name: str, *_: object) -> Sheet:
        if name not in sheets:
            raise InputError(Problem(str(path), f"has no sheet named {name}"))
        return sheets[name]

    document, listed = case_workbook.read_document(sheets, problems)
    return _Source(path.stem, f"{path}, sheet case", set(sheets), read, document, listed)


def _misnamed(labels: dict[str, str], valid: tuple[str, ...]) -> Iterator[Problem]:
    """An optional table under nearly the right name would otherwise be skipped in silence."""
    absent = {name.removesuffix(".csv"): name for name in valid if name not in labels}
    for name, label in labels.items():
        stem = name.removesuffix(".txt").removesuffix(".csv")
        meant = nearest("loss_b" if stem == "b" else stem, absent, 0.65)
        if name not in valid and meant and not name.startswith((".", "~")):
            yield Problem(label, f"is not read; should it be named {absent[meant]}?")


@contextmanager
def _collecting(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems


def _read_case(source: _Source, problems: list[Problem]) -> Case:
    given, dialect = settings.from_document(source.document, problems)
    tables: dict[str, Table] = {}
    with _collecting(problems):
        tables["units"] = to_table(
            source.read_sheet("units", dialect, []), Unit.model_fields, dialect
        )
    with _collecting(problems):
        sheet = source.read_sheet("series", dialect, renewable_names(given))
        series = tables["series"] = to_table(sheet, settings.series_columns(given), dialect)
        if "period" not in series.frame:
            problems.append(Problem("series", "is missing", 0, "period"))
    if "loss_b" in source.present and "units" in tables:
        with _collecting(problems):
            sheet = source.read_sheet("loss_b", dialect, [])
            tables["loss_b"] = to_matrix(sheet, len(tables["units"].frame), dialect)

    # A table that could not be read at all stands in as empty, so that the rest is still checked.
    frames = {name: table.frame for name, table in tables.items()}
    units, series_frame = (frames.get(name, pd.DataFrame()) for name in ("units", "series"))
    with _collecting(problems):
        case = Case(
            units, series_frame, frames.get("loss_b"), **{"name": source.name or "case"} | given
        )
    located = [problem for table in tables.values() for problem in table.problems]
    for problem in problems:
        if problem.source in tables:
            located.append(tables[problem.source].locate(problem))
        elif problem.source in ("settings", "document"):
            in_file = replace(settings.in_document(problem), source=source.document_label)
            located.append(case_workbook.in_listed_table(problem, source.listed) or in_file)
        elif problem.source not in TABLES:
            located.append(problem)
    if located:
        raise InputError(sorted(located, key=lambda problem: (problem.source, problem.row or 0)))
    return _with_saved_plan(case, source, dialect) if "plan" in source.present else case


def _with_saved_plan(case: Case, source: _Source, dialect: Dialect) -> Case:
    names = plan_columns(case.settings)
    table = to_table(source.read_sheet("plan", dialect, names), ["period", *names], dialect)
    with table.checking():
        _, plan = from_table(case, table.frame.assign(**dict.fromkeys(case.fleet.names, 0.0)))
    if not is_feasible_plan(case, plan):
        raise InputError(Problem(table.source, "no longer fits the case; delete it to plan anew"))
    return case.with_plan(plan)
