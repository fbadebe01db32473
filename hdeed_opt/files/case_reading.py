"""Read a case from its source, and gather every fault with its place in the user's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.core.evaluation import is_feasible_plan
from hdeed_opt.core.parts import Unit
from hdeed_opt.core.schedule import from_table
from hdeed_opt.core.validation.series import renewable_names
from hdeed_opt.files import case_workbook, settings
from hdeed_opt.files.case_sources import TABLES, Source
from hdeed_opt.files.loss_matrix import to_matrix
from hdeed_opt.files.tables import Dialect, Table, to_table


@contextmanager
def _collecting(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems += error.problems


def read_case(source: Source, problems: list[Problem]) -> Case:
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
    if located := _located(problems, tables, source):
        raise InputError(located)
    return _with_saved_plan(case, source, dialect) if "plan" in source.present else case


def _located(problems: list[Problem], tables: dict[str, Table], source: Source) -> list[Problem]:
    located = [problem for table in tables.values() for problem in table.problems]
    for problem in problems:
        if problem.source in tables:
            located.append(tables[problem.source].locate(problem))
        elif problem.source in ("settings", "document"):
            in_file = replace(settings.in_document(problem), source=source.document_label)
            located.append(case_workbook.in_listed_table(problem, source.listed) or in_file)
        elif problem.source not in TABLES:
            located.append(problem)
    return sorted(located, key=lambda problem: (problem.source, problem.row or 0))


def _with_saved_plan(case: Case, source: Source, dialect: Dialect) -> Case:
    names = plan_columns(case.settings)
    table = to_table(source.read_sheet("plan", dialect, names), ["period", *names], dialect)
    with table.checking():
        _, plan = from_table(case, table.frame.assign(**dict.fromkeys(case.fleet.names, 0.0)))
    if not is_feasible_plan(case, plan):
        raise InputError(Problem(table.source, "no longer fits the case; delete it to plan anew"))
    note(Problem(table.source, "is used as the renewable plan; delete it to plan anew"))
    return case.with_plan(replace(plan, is_users=True))
