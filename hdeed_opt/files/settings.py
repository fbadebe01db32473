"""Between the nested keys of case.toml and a case's flat settings."""

import codecs
import re
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from hdeed_opt.core import limits
from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import minimum_columns, unit_columns
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.parts import Settings
from hdeed_opt.core.spelling import unknown
from hdeed_opt.core.validation import SERIES_NAMES
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.series import renewable_names
from hdeed_opt.core.validation.setting_units import with_units_read
from hdeed_opt.files.tables import Dialect
from hdeed_opt.files.tables.renames import Renames
from hdeed_opt.files.text import read_text

CASE_FORMAT = 1
MOST_TOML_CHARACTERS = 2**20
DEEPEST = 32  # tables and lists within each other
# tomllib's time and memory grow with the square of a dotted key's length, so it must not see one.
_KEY_PART = r"""[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'"""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+(?:{_KEY_PART})[ \t]*+){{{DEEPEST}}}")

# Where case.toml keeps each setting.
KEYS = {name: name for name in Settings.model_fields} | {
    "weight": "objective.weight",
    "emission_scale": "objective.emission_scale",
    "emission_unit": "emission.unit",
    "emission_cap": "emission.cap",
    "carbon_price": "emission.price",
    "shedding_cost": "load.shedding_cost",
    "loss_b0": "losses.b0",
    "loss_b00": "losses.b00",
    "strategy": "strategy.name",
    "min_utilisation": "strategy.min_utilisation",
    "storage_margin": "strategy.storage_margin",
}
READING_KEYS = ("format", "encoding", "decimal", "time_zone", "columns")
Document = dict[str, Any]
Keys = tuple[str, ...]


def read_toml(path: Path) -> Document:
    text = read_text(path).replace("\u00a0", " ")
    if len(text) > MOST_TOML_CHARACTERS:
        raise InputError(Problem(str(path), "is above the limit of 1 MB"))
    if found := _LONG_KEY.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(Problem(str(path), f"line {line} has a key of more than {DEEPEST} parts"))
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "numbers take a decimal point and a plain minus, and text goes in straight quotes"
        raise InputError(Problem(str(path), f"is not valid TOML: {error}; {hint}")) from None
    for keys, cause in _oversized(document, ()):
        raise InputError(Problem(str(path), cause, key=".".join(keys[:3])))
    return document


def _oversized(value: Any, keys: Keys, depth: int = 0) -> Iterator[tuple[Keys, str]]:
    """The keys of each value that could not even be printed in a message, and why."""
    if depth > DEEPEST:
        yield keys, f"is nested more than {DEEPEST} deep"
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _oversized(inner, (*keys, key), depth + 1)
    elif isinstance(value, list):
        for inner in value:
            yield from _oversized(inner, keys, depth + 1)
    elif isinstance(value, int) and abs(value) > sys.float_info.max:
        yield keys, f"is above the limit of {limits.MAGNITUDE:g}"


def to_document(case: Case) -> Document:
    document: Document = {"format": CASE_FORMAT}
    for name, value in case.settings.model_dump(exclude_none=True).items():
        table, _, key = KEYS[name].rpartition(".")
        if value != ():
            (document.setdefault(table, {}) if table else document)[key] = value
    return document


def from_document(
    document: Document, renames: Renames, problems: list[Problem]
) -> tuple[dict[str, Any], Dialect]:
    """The settings, and how to read the tables. Problems have the source "document"."""

    def report(key: str, cause: str) -> None:
        problems.append(Problem("document", cause, key=key))

    names = {key: name for name, key in KEYS.items()}
    flat: Document = {}
    for table, content in document.items():
        if isinstance(content, dict) and table not in (*names, "columns"):
            flat |= {f"{table}.{key}": value for key, value in content.items()}
        else:
            flat[table] = content
    settings = {names[key]: value for key, value in flat.items() if key in names}
    for key in flat:
        if key not in (*names, *READING_KEYS):
            report(key, unknown(KEYS.get(key.rpartition(".")[2], key), [*names, *READING_KEYS]))
    if str(flat.get("format", CASE_FORMAT)) not in (str(CASE_FORMAT), f"{CASE_FORMAT}.0"):
        report("format", f"is {flat['format']}, but this release reads format {CASE_FORMAT}")

    dialect = Dialect(renames=renames, needs=_needs(settings))
    if flat.get("decimal") in (".", ",", None):
        dialect.decimal = flat.get("decimal")
    else:
        report("decimal", 'must be "." or ","')
    if "encoding" in flat:
        try:
            b"x\0".decode(encoding := codecs.lookup(str(flat["encoding"])).name, "replace")
            dialect.encoding = encoding
        except (LookupError, ValueError):
            report("encoding", 'must name an encoding, such as "cp1252"')
    if "time_zone" in flat:
        try:
            dialect.time_zone = ZoneInfo(str(flat["time_zone"])).key
        except (KeyError, ValueError, OSError):
            report("time_zone", 'must name a time zone, such as "Europe/Berlin" or "UTC"')
    if isinstance(stored := flat.get("columns", {}), dict):
        renames.with_stored({header: str(name) for header, name in stored.items()})
    else:
        report("columns", "must be a table, under [columns]")
    if length := dict(renames.constants()).get("period_hours"):  # for a series with no settings
        settings["period_hours"] = length
        renames.used.add("period_hours")
    length = with_units_read({"period_hours": settings.get("period_hours")}, [])["period_hours"]
    if 0 < (hours := floats([length])[0]) <= 1e4:  # validation reports the rest
        dialect.period_hours = float(hours)
    return settings, dialect


def _needs(settings: dict[str, Any]) -> set[str]:
    """What the case takes into account, so that a column about it could change the answer."""
    grid = settings.get("grid")
    counts = {
        "grid": grid is not None,
        "export": isinstance(grid, dict) and grid.get("export_max"),
        "reserve": "reserve" in settings,
        "emission": settings.get("weight", 1) != 1
        or settings.keys() & {"carbon_price", "emission_cap"},
    }
    return {name for name, does in counts.items() if does}


def required_series(settings: dict[str, Any]) -> list[str]:
    return ["load", *renewable_names(settings), *["import_price"] * ("grid" in settings)]


def series_columns(settings: dict[str, Any], units: list[str]) -> list[str]:
    return [
        "period",
        "load",
        *renewable_names(settings),
        *minimum_columns(renewable_names(settings)).values(),
        *SERIES_NAMES,
        *(name for unit in units for name in unit_columns(unit)),
    ]


def in_document(problem: Problem) -> Problem:
    """A problem in the settings, under the key that the user wrote."""
    if problem.source != "settings" or problem.key is None:
        return problem
    name, bracket, rest = problem.key.partition("[")
    return replace(problem, key=KEYS.get(name, name) + bracket + rest)
