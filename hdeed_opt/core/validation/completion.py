"""Make whole tables of what a caller gave, with the columns that people leave out filled in."""

from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.parts import Segment, Unit
from hdeed_opt.core.spelling import listed, spellings, squash, subject
from hdeed_opt.core.validation import letters
from hdeed_opt.core.validation.cells import floats

BOTH_RAMPS, RAMPS = "ramp", ("ramp_up", "ramp_down")
UNIT_COLUMNS = (*Unit.model_fields, BOTH_RAMPS)
POINT_VALUES = ("output", "cost", "emission")
SEGMENT_COLUMNS = (*Segment.model_fields, *POINT_VALUES)
SPELLINGS = spellings(UNIT_COLUMNS)
COST_TERMS = ("cost_quadratic", "cost_linear", "cost_constant")


def units_table(given: Any, assumed: list[str]) -> pd.DataFrame:
    """The units under our column names."""
    table = _table(given, "units", "a DataFrame with named columns and a row for each unit")
    table = _respelt(table, SPELLINGS)
    if table.columns.has_duplicates or table.empty:
        return table
    is_named_by_index = SPELLINGS.get(squash(str(table.index.name))) == "name"
    if "name" not in table and (is_named_by_index or table.index.inferred_type == "string"):
        table = table.assign(name=table.index)
    return completed(_with_letters_read(table, "units", assumed), assumed)


def segments_table(given: Any, assumed: list[str]) -> pd.DataFrame:
    table = _table(given, "segments", "a DataFrame with a row for each segment or point")
    table = _respelt(table, dict.fromkeys(spellings(["name"]), "unit") | spellings(SEGMENT_COLUMNS))
    if table.columns.has_duplicates or table.empty:
        return table
    return with_all_cost_terms(_with_letters_read(table, "segments", assumed), assumed)


def _respelt(table: pd.DataFrame, meanings: Mapping[str, str]) -> pd.DataFrame:
    names = {header: meanings.get(squash(str(header)), header) for header in table}
    renames = {header: name for header, name in names.items() if name not in table}
    return table.rename(columns=renames) if renames else table


def _with_letters_read(table: pd.DataFrame, source: str, assumed: list[str]) -> pd.DataFrame:
    bare = {
        header: letters.Letter(floats(table[header]))
        for header in table
        if isinstance(header, str) and header not in UNIT_COLUMNS and letters.letter_of(header)
    }
    if bare and "p_max" in table:
        meanings = letters.read_letters(bare, floats(table["p_max"]), table.columns)
        if letters.OPEN in meanings.values():
            raise InputError(letters.open_letters(source, meanings, table.columns))
        table = table.rename(columns=meanings)
        assumed.append(letters.describe(meanings, table.head(1).to_dict("records")[0]))
    return table


def with_all_cost_terms(table: pd.DataFrame, assumed: list[str]) -> pd.DataFrame:
    absent = [term for term in COST_TERMS if term not in table]
    if not (absent and ("cost_linear" in table or "cost_quadratic" in table)):
        return table
    assumed.append(f"with no column, {subject(absent)} 0")
    return table.assign(**dict.fromkeys(absent, 0.0))


def completed(units: pd.DataFrame, assumed: list[str]) -> pd.DataFrame:
    """With names, all three cost terms, and a ramp for each direction."""
    if units.empty:
        return units
    if "name" not in units:
        units = units.assign(name=[f"G{row}" for row in range(1, len(units) + 1)])
        assumed.append("the units have no names, and are called G1, G2 and so on")
    units = with_all_cost_terms(units, assumed)
    if BOTH_RAMPS in units and (directions := [ramp for ramp in RAMPS if ramp not in units]):
        units = units.assign(**dict.fromkeys(directions, units[BOTH_RAMPS])).drop(
            columns=BOTH_RAMPS
        )
        assumed.append(f"the ramp is taken as {listed(directions)}")
    return units


def series_table(given: Any) -> pd.DataFrame:
    """A number is one period's load, and a plain sequence is the load of each period."""
    if isinstance(given, pd.Series):
        return given.to_frame("load")
    if isinstance(given, Real | Decimal) or (isinstance(given, np.ndarray) and given.ndim == 0):
        given = [np.asarray(given).item()]
    is_sequence = isinstance(given, list | tuple | range | np.ndarray | pd.Index)
    if is_sequence and not any(is_list_like(x) or isinstance(x, np.void) for x in given):
        return pd.DataFrame({"load": list(given)})
    return _table(
        given, "series", "a load in MW, a list of loads, or a DataFrame with a load column"
    )


def _table(given: Any, source: str, expected: str) -> pd.DataFrame:
    try:
        table = pd.DataFrame(given)
        has_headers = table.empty or table.columns.inferred_type != "integer"
        if given is not None and has_headers and table.columns.nlevels == 1:
            return table
    except (TypeError, ValueError) as error:
        if isinstance(given, Mapping):
            raise InputError(Problem(source, f"is not a table: {error}")) from None
    hint = "; load_case reads files" if isinstance(given, str | PathLike) else ""
    raise InputError(Problem(source, f"must be {expected}, not this {type(given).__name__}{hint}"))
