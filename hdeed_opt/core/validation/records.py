"""Check settings and rows against their records, and put pydantic's findings in plain words."""

from collections.abc import Iterable, Mapping, Sequence
from operator import length_hint
from typing import Any, TypeVar

import pandas as pd
from pydantic import ValidationError

from hdeed_opt.core import limits
from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import (
    Grid,
    Part,
    Renewable,
    Reserve,
    Segment,
    Settings,
    Start,
    Storage,
    Unit,
)
from hdeed_opt.core.spelling import nearest, unknown
from hdeed_opt.core.validation.cells import not_a_number

EMPTY = "is empty or NaN"
COUNTED = {"renewables": "renewables", "storage": "stores", "prohibited_zones": "zones"}
Row = TypeVar("Row", bound=Part)
OfUnit = TypeVar("OfUnit", Segment, Start)
NESTED_PARTS: dict[Any, type[Part]] = {
    "renewables": Renewable,
    "storage": Storage,
    "grid": Grid,
    "reserve": Reserve,
}


def check_settings(given: Mapping[str, Any], problems: list[Problem]) -> Settings | None:
    try:
        return Settings(**given)
    except ValidationError as error:
        for fault in error.errors():
            place = fault["loc"]
            key = "".join(
                f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place
            )
            part = NESTED_PARTS.get(place[0], Settings) if len(place) > 1 else Settings
            problems.append(Problem("settings", _cause(fault, part), key=key[1:]))
        return None


def check_rows(
    table: pd.DataFrame, part: type[Row], source: str, problems: list[Problem]
) -> dict[int, Row]:
    """The valid records, by row."""
    fields = part.model_fields
    missing = [name for name, field in fields.items() if field.is_required() and name not in table]
    strange = [name for name in table if name not in fields]
    problems += [Problem(source, "is missing", 0, name) for name in missing if len(table)]
    problems += [Problem(source, unknown(str(name), fields), 0, str(name)) for name in strange]
    if table.empty:
        problems.append(Problem(source, f"has no {source}"))
    records = {}
    for row, cells in enumerate(table.drop(columns=strange).to_dict("records"), start=1):
        try:
            record = part(**{k: cell for k, cell in cells.items() if pd.isna(cell) is not True})
        except ValidationError as error:
            for fault in error.errors():
                if (column := str(fault["loc"][0])) not in missing:
                    cause = EMPTY if fault["type"] == "missing" else _cause(fault, part)
                    problems.append(Problem(source, cause, row, column))
            continue
        problems += [Problem(source, cause, row, column) for column, cause in record.faults()]
        records[row] = record
    return records


def rows_by_unit(
    rows: Iterable[tuple[int, OfUnit]], names: Sequence[str], source: str, problems: list[Problem]
) -> dict[str, list[tuple[int, OfUnit]]]:
    """Each unit's rows, in the order given. One that names no unit is a problem."""
    rows_of: dict[str, list[tuple[int, OfUnit]]] = {}
    for row, record in rows:
        rows_of.setdefault(record.unit, []).append((row, record))
    for name in sorted(rows_of.keys() - set(names)):
        hint = f"; the nearest is {near}" if (near := nearest(name, names, 0.5)) else ""
        cause = f"{name!r} is not a unit's name{hint}"
        problems += [Problem(source, cause, row, "unit") for row, _ in rows_of[name]]
    return rows_of


def _cause(fault: Any, part: type[Part]) -> str:
    match fault["type"]:
        case "missing":
            return "is missing"
        case "extra_forbidden":
            return unknown(str(fault["loc"][-1]), part.model_fields)
        case "value_error":
            return str(fault["ctx"]["error"])
        case "float_parsing" | "float_type" | "finite_number":
            return not_a_number(fault["input"])
        case "bool_parsing" | "bool_type" if part is Unit:
            return f"must be true or false, not {str(fault['input'])[:40]!r}"
        case "too_long":
            most, what = fault["ctx"]["max_length"], COUNTED.get(fault["loc"][-1], "numbers")
            return limits.above(length_hint(fault["input"]) or most + 1, most, what)
        case "string_too_long":
            return limits.above(len(str(fault["input"])), fault["ctx"]["max_length"], "characters")
        case "tuple_type":
            return (
                "must be a list; in case.toml, renewables and stores go under [[double brackets]]"
            )
    return f"{fault['msg'].replace('Input should', 'must')}, not {str(fault['input'])[:40]!r}"
