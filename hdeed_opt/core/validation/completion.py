"""Make whole tables of what a caller gave, with the columns that people leave out filled in."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.parts import Segment, Start, Unit
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation import letters
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.vocabulary.meaning import plain_meaning

BOTH_RAMPS, RAMPS = "ramp", ("ramp_up", "ramp_down")
UNIT_COLUMNS = (*Unit.model_fields, BOTH_RAMPS, "efficiency", "count", "in_service", "must_run")
POINT_VALUES = ("output", "cost", "emission", "fuel_use")
SEGMENT_COLUMNS = (*Segment.model_fields, *POINT_VALUES, "efficiency")
START_COLUMNS = tuple(Start.model_fields)
COST_TERMS = ("cost_quadratic", "cost_linear", "cost_constant")


def units_table(given: Any, assumed: list[str]) -> pd.DataFrame:
    """The units under our column names."""
    table = _table(given, "units", "a DataFrame with named columns and a row for each unit")
    table = _respelt(table, UNIT_COLUMNS)
    if table.columns.has_duplicates or table.empty:
        return table
    is_named_by_index = plain_meaning(str(table.index.name), UNIT_COLUMNS) == "name"
    if "name" not in table and (is_named_by_index or table.index.inferred_type == "string"):
        table = table.assign(name=table.index)
    return completed(_with_letters_read(table, "units", assumed), assumed)


def segments_table(given: Any, assumed: list[str]) -> pd.DataFrame:
    table = _table(given, "segments", "a DataFrame with a row for each segment or point")
    table = _respelt(table, SEGMENT_COLUMNS)
    if table.columns.has_duplicates or table.empty:
        return table
    return _with_letters_read(table, "segments", assumed)


def starts_table(given: Any) -> pd.DataFrame:
    table = _table(given, "starts", "a DataFrame with the columns unit, hours_off and cost")
    return _respelt(table, START_COLUMNS)


def _respelt(table: pd.DataFrame, valid: Collection[str]) -> pd.DataFrame:
    names = {header: plain_meaning(str(header), valid) or header for header in table}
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


def completed(units: pd.DataFrame, assumed: list[str]) -> pd.DataFrame:
    """With names, minimums, and a ramp for each direction."""
    if units.empty:
        return units
    if "name" not in units:
        units = units.assign(name=[f"G{row}" for row in range(1, len(units) + 1)])
        assumed.append("the units have no names, and are called G1, G2 and so on")
    if "p_min" not in units:
        units = units.assign(p_min=0.0)
        assumed.append("with no column, p_min is 0")
    elif (is_blank := units["p_min"].isna()).any():
        units = units.assign(p_min=units["p_min"].astype(object).mask(is_blank, 0.0))
        assumed.append("a blank p_min is 0")
    if BOTH_RAMPS in units and (directions := [ramp for ramp in RAMPS if ramp not in units]):
        ramps = dict.fromkeys(directions, units[BOTH_RAMPS])
        units = units.assign(**ramps).drop(columns=BOTH_RAMPS)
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
    expected = "a load in MW, a list of loads, or a DataFrame with a load column"
    return _table(given, "series", expected)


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
