"""Read a case from its source, and gather every fault with its place in the user's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.caveats import Unread
from hdeed_opt.core.columns import plan_columns
from hdeed_opt.core.errors import InputError, Problem, held_notes, note, note_assumptions
from hdeed_opt.core.evaluation import is_feasible_plan
from hdeed_opt.core.schedule import from_table, planned_columns
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation import needs_units
from hdeed_opt.core.validation.completion import COST_TERMS, START_COLUMNS
from hdeed_opt.core.validation.copies import Copies
from hdeed_opt.core.validation.series import renewable_names
from hdeed_opt.core.validation.times import looks_like_time
from hdeed_opt.core.vocabulary.unit_words import short_name
from hdeed_opt.files import case_workbook, mismatches, settings
from hdeed_opt.files.case_sources import TABLES, Source
from hdeed_opt.files.loss_matrix import to_losses
from hdeed_opt.files.numbers import is_number
from hdeed_opt.files.plants.reading import to_segments, to_units
from hdeed_opt.files.remedies import with_remedy
from hdeed_opt.files.tables import Dialect, Table, to_table
from hdeed_opt.files.tables.headers import Headers
from hdeed_opt.files.tables.layout import LINES_ABOVE_HEADER
from hdeed_opt.files.tables.periods import note_hourly
from hdeed_opt.files.tables.renames import Renames


@contextmanager
def _collecting(problems: list[Problem]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if any(problem.renames for problem in error.problems):
            raise  # the rest depends on the answer
        problems += error.problems


def read_case(source: Source, renames: Renames, load: float | None = None) -> Case:
    problems = list(source.problems)
    document, sheets = source.read_document(renames, problems)
    given, dialect = settings.from_document(document, renames, problems)
    dialect.home, dialect.has_segments = source.home, "segments" in source.present
    tables = _read_tables(source, given, dialect, problems, load)
    hours = tables["series"].period_hours if "series" in tables else None
    if hours and not _shows_step(tables["series"].frame):
        given.setdefault("period_hours", hours)
    for table in tables.values():
        table.make_hourly(dialect.period_hours or hours or 1.0)
    with _collecting(problems):
        mismatches.check_carbon_price(tables, given)
    _take_named_units(source, tables, given)

    # A table that could not be read at all stands in as empty, so that the rest is still checked.
    frames = {name: table.frame for name, table in tables.items()}
    units, series = (frames.get(name, pd.DataFrame()) for name in ("units", "series"))
    with held_notes() as notes, _collecting(problems):
        named = {
            "name": source.name or "case",
            **{x: frames.get(x) for x in ("segments", "starts")},
        }
        case = Case(units, series, frames.get("loss_b"), **named | given)
    _note_by_table(notes, tables)
    if located := _located(problems, tables, sheets, source):
        raise InputError(located)

    unread = tuple(header for table in tables.values() for header in table.unread)
    case = case.with_unread(Unread(unread, tuple(mismatches.gaps(case, tables, given))))
    note_assumptions(source.name, mismatches.setting_notes(case, tables, given))
    return _with_saved_plan(case, source, dialect) if "plan" in source.present else case


def _read_tables(
    source: Source,
    given: dict[str, Any],
    dialect: Dialect,
    problems: list[Problem],
    load: float | None,
) -> dict[str, Table]:
    """Terms that the loss table holds besides its matrix are added to `given`."""
    tables: dict[str, Table] = {}
    if "units" in source.present or needs_units(given):
        with _collecting(problems):
            tables["units"], steps = to_units(source.read_sheet("units", dialect, []), dialect)
            if steps and dialect.has_segments:
                cause = "has a curve in numbered columns, and a table of segments too; keep one"
                raise InputError(Problem(steps.source, cause))
            tables |= {"segments": steps} if steps else {}
    else:
        note(Problem(source.name, "has no table of units, so it is a case with no thermal unit"))
    if dialect.has_segments:
        with _collecting(problems):
            tables["segments"] = to_segments(source.read_sheet("segments", dialect, []), dialect)
    if "starts" in source.present:
        with _collecting(problems):
            tables |= _read_starts(source, dialect)
    units = tables["units"].frame if "units" in tables else pd.DataFrame()
    copies, required = Copies.of(units, [], []), settings.required_series(given)
    with _collecting(problems):
        if load is not None and "series" not in source.present and required == ["load"]:
            tables["series"] = Table("load", pd.DataFrame(index=[0]), [0, 0])
        else:
            sheet = source.read_sheet("series", dialect, renewable_names(given))
            columns = settings.series_columns(given, [*copies.listed, *copies.names])
            tables["series"] = to_table(sheet, columns, dialect, required)
            note_hourly(tables["series"], dialect)
        if load is not None:
            _replace_load(tables["series"], load)
    if "loss_b" in source.present and "units" not in source.present:
        problems.append(Problem(source.name, "has a loss matrix, but no table of units"))
    if "loss_b" in source.present and "units" in tables:
        with _collecting(problems):
            sheet = source.read_sheet("loss_b", dialect, [])
            names = copies.layout(max(sum(map(is_number, row)) for row in sheet.rows or [[]]))[0]
            tables["loss_b"], terms = to_losses(sheet, names, dialect)
            for name, value in terms.items():
                if given.get(name) and not np.array_equal(given[name], value):
                    cause = "is given as a setting too; delete one of them"
                    problems.append(Problem("settings", cause, key=name))
            given |= terms
    return tables


def _read_starts(source: Source, dialect: Dialect) -> dict[str, Table]:
    """Without a column of hours off, it is some other table of the user's, such as a log."""
    sheet = source.read_sheet("starts", dialect, [])
    known = Headers(START_COLUMNS, dialect.renames)
    cells = (cell for row in sheet.rows[:LINES_ABOVE_HEADER] for cell in row)
    if any(isinstance(cell, str) and known.name(cell) == "hours_off" for cell in cells):
        return {"starts": to_table(sheet, START_COLUMNS, dialect, START_COLUMNS)}
    cause = 'is not read, since it has no column hours_off; --column "HEADER=hours_off" names one'
    note(Problem(sheet.source, cause))
    return {}


def _note_by_table(notes: list[Problem | str], tables: dict[str, Table]) -> None:
    """One note for each table, with what validation had to assume about it."""
    for text in notes:
        if isinstance(text, Problem) and text.source in tables:
            tables[text.source].assumed.append(text.cause)
        else:
            note(text)
    for table in tables.values():
        table.note()


def _take_named_units(source: Source, tables: dict[str, Table], given: dict[str, Any]) -> None:
    """A currency or a mass in the headers serves as the setting, unless that is given."""
    named = sorted(set[tuple[str, str]]().union(*(table.named for table in tables.values())))
    for setting, pairs in groupby(named, key=lambda pair: pair[0]):
        units = [unit for _, unit in pairs]
        chosen = str(given.setdefault(setting, units[0]))
        if others := [unit for unit in units if unit != short_name(chosen)]:
            cause = f"has headers in {listed(others)}. Their numbers are taken as {chosen}"
            key = settings.KEYS[setting]
            note(Problem(source.name, f"{cause}, and not converted; the setting {key} names it"))


def _shows_step(series: pd.DataFrame) -> bool:
    return len(series) > 1 and "period" in series and looks_like_time(series["period"].iloc[0])


def _replace_load(series: Table, load: float) -> None:
    if len(series.frame) > 1:
        cause = f"has {len(series.frame):,} periods, and --load gives the load of only one"
        raise InputError(Problem(series.source, f"{cause}; edit the load in this table instead"))
    series.frame["load"] = load
    series.per_period = [name for name in series.per_period if name != "load"]


def _located(
    problems: list[Problem], tables: dict[str, Table], sheets: dict[str, Table], source: Source
) -> list[Problem]:
    """`sheets` are those of a workbook's renewables and stores."""
    located = [problem for table in tables.values() for problem in table.problems]
    loss_terms = tables["loss_b"].spellings if "loss_b" in tables else {}
    may_have_cost = "segments" in source.present - tables.keys()
    for problem in problems:
        if problem.source in tables:
            is_absent = problem.cause.startswith(("is missing", "is empty"))
            if not (may_have_cost and is_absent and problem.column in COST_TERMS):
                table = tables[problem.source]
                located.append(table.locate(with_remedy(problem, table)))
        elif problem.source == "settings" and problem.key in loss_terms:
            cause = f"{loss_terms[problem.key]} {problem.cause}"
            located.append(Problem(tables["loss_b"].source, cause))
        elif problem.source in ("settings", "document"):
            in_file = replace(settings.in_document(problem), source=source.document_label)
            located.append(case_workbook.in_listed_table(problem, sheets) or in_file)
        elif problem.source not in TABLES:
            located.append(problem)
    return sorted(dict.fromkeys(located), key=lambda problem: (problem.source, problem.row or 0))


def _with_saved_plan(case: Case, source: Source, dialect: Dialect) -> Case:
    names = planned_columns(case)
    table = to_table(source.read_sheet("plan", dialect, names), ["period", *names], dialect)
    with table.checking():
        # A plan from before the units could switch leaves the commitment open.
        states = [name for name in names if name not in plan_columns(case.settings)]
        is_open = not table.frame.columns.isin(states).any()
        missing = [name for name in states if name not in table.frame]
        if missing and not is_open:
            raise InputError(Problem("plan", "is missing", 0, name) for name in missing)
        frame = table.frame.assign(**dict.fromkeys([*case.unit_names, *missing], 0.0))
        plan = from_table(case, frame)[1]
        plan = plan.with_commitment(None) if is_open else plan
    if not is_feasible_plan(case, plan):
        raise InputError(Problem(table.source, "no longer fits the case; delete it to plan anew"))
    held = "renewable plan" if is_open else "plan, with its commitment"
    note(Problem(table.source, f"is used as the {held}; delete it to plan anew"))
    return case.with_plan(replace(plan, is_users=True))
