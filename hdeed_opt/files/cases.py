"""Load and save cases: built-in, a folder, a workbook, a lone table, or MATPOWER or pglib-uc."""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path

import tomli_w

from hdeed_opt import cases
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.limits import MAGNITUDE
from hdeed_opt.core.parts import PER_FUEL
from hdeed_opt.core.schedule import planned_columns
from hdeed_opt.core.schedule import to_table as schedule_table
from hdeed_opt.core.spelling import nearest
from hdeed_opt.files import case_workbook, settings
from hdeed_opt.files.arguments import CaseSource, as_case, as_path, wrong_type
from hdeed_opt.files.atomic import write_files
from hdeed_opt.files.case_reading import read_case
from hdeed_opt.files.case_sources import FILES, Source, open_folder, open_table, open_workbook
from hdeed_opt.files.exports import to_csv
from hdeed_opt.files.matpower import read_matpower
from hdeed_opt.files.pglib import read_pglib
from hdeed_opt.files.plants.reading import to_save
from hdeed_opt.files.tables.renames import Renames, with_line_to_paste
from hdeed_opt.files.workbook import frame_rows, is_workbook, write_workbook

BUILT_IN = Path(cases.__file__).parent


def built_in_names() -> list[str]:
    return sorted(path.parent.name for path in BUILT_IN.glob("*/units.csv"))


def load_case(
    source: str | Path,
    load: float | str | Path | None = None,
    *,
    columns: Mapping[str, str | float] | None = None,
) -> Case:
    """Read a case.

    Args:
        source: A built-in case's name, or the path of a folder, an .xlsx workbook, a MATPOWER .m
            file or a pglib-uc .json file.
        load: MW for one period, or the path of a series. With it, a lone table of units is a case
            too. It also replaces the load of any case that has one period.
        columns: What headers mean, as in `{"Gen (MW)": "p_max", "bus": "ignore"}`. A name with a
            number, as in `{"fuel_price": 3}`, gives that value to each unit that has none.
    """
    if not isinstance(columns, Mapping | None):
        raise wrong_type("columns", columns, "a dictionary from headers to names")
    pairs = {str(header): str(name) for header, name in (columns or {}).items()}
    return with_line_to_paste(case_reader(source, load), pairs)


def case_reader(source: str | Path, load: float | str | Path | None) -> Callable[[Renames], Case]:
    """Open the source once, to be read under any names for its columns."""
    path, series = as_path(source, "source"), None
    if isinstance(load, str | PathLike) and Path(load).is_file():
        series, load = Path(load), None
    megawatts = None if load is None else _checked_load(load)
    if source in built_in_names():
        if (path / "units.csv").exists():
            note(Problem(str(source), f"is the built-in case; for your folder, write ./{source}"))
        path = BUILT_IN / source
    if path.name.lower() in FILES and path.is_file():
        path = path.parent
    if path.suffix.lower() == ".m" and not path.is_dir():
        if series:
            raise InputError(Problem("load", "is one number of MW for a MATPOWER file"))
        return lambda _: read_matpower(path, megawatts)
    if path.suffix.lower() == ".json" and not path.is_dir():
        if series or load is not None:
            raise InputError(Problem("load", "cannot replace the demand of a pglib-uc file"))
        return lambda _: read_pglib(path)
    opened = _open(path, source, needs_series=load is None and not series)
    return partial(read_case, opened.with_series(series) if series else opened, load=megawatts)


def _open(path: Path, source: str | Path, needs_series: bool) -> Source:
    if path.is_dir():
        return open_folder(path, needs_series)
    if is_workbook(path):
        return open_workbook(path)
    if path.suffix.lower() in (".xls", ".ods", ".numbers", ".mat") and path.is_file():
        raise InputError(Problem(str(path), "cannot be read; save it as .xlsx or .csv"))
    if path.is_file():
        return open_table(path)
    closest = nearest(str(source), built_in_names())
    cause = f"is not a folder, a file, or a built-in case such as {closest}"
    raise InputError(Problem(str(source), cause))


def _checked_load(load: object) -> float:
    if isinstance(load, Real) and not isinstance(load, bool) and 0 <= float(load) <= MAGNITUDE:
        return float(load)
    cause = f"must be one number of MW, 0 or more, or a file that exists, not {load!r:.80}"
    raise InputError(Problem("load", cause))


def save_case(case: CaseSource, path: str | Path) -> None:
    """Write a case, with its plan if it has one, to a new folder or a new .xlsx workbook."""
    case, path = as_case(case), as_path(path)
    if path.exists() and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(Problem(str(path), "exists already; choose a new name"))
    document = settings.to_document(case)
    tables = {name: table for name, table in case.tables.items() if table is not None}
    tables["units"] = to_save(tables["units"])
    matrix = tables.pop("loss_b").tolist() if "loss_b" in tables else []  # saved with no header
    if any("fuel_price" in table for name, table in tables.items() if name != "series"):
        # A table is doubted if its cost looks like its fuel's. This says that it is meant.
        document["columns"] = {name: name for name in ("cost_linear", *PER_FUEL)}
    is_chosen = case.can_switch and case.is_committed
    columns = planned_columns(case) if is_chosen else plan_columns(case.settings)
    if case.plan and columns:
        power = case.fleet.p_min[None].repeat(case.period_count, 0)
        tables["plan"] = schedule_table(case, power, case.plan)[["period", *columns]]

    if is_workbook(path):
        sheets = case_workbook.document_sheets(document)
        sheets |= {name: frame_rows(table) for name, table in tables.items()}
        sheets |= {"loss_b": matrix} if matrix else {}
        write_workbook(path, sheets, "case")
        return
    contents = {f"{name}.csv": to_csv(table) for name, table in tables.items()}
    if matrix:
        contents["loss_b.csv"] = "".join(",".join(map(repr, row)) + "\n" for row in matrix)
    write_files(path, contents | {"case.toml": tomli_w.dumps(document)})
