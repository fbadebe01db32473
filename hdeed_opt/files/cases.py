"""Cases on disk, in format 1."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from hdeed_opt import cases
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.atomic import write_files
from hdeed_opt.files.tables import in_file, read_table, to_csv

CASE_FORMAT = 1
BUILT_IN = Path(cases.__file__).parent

# Where case.toml keeps each setting that is not at its top level.
NESTED_KEYS = {
    "weight": ("objective", "weight"),
    "emission_scale": ("objective", "emission_scale"),
    "emission_cap": ("emission", "cap"),
    "loss_b0": ("losses", "b0"),
    "loss_b00": ("losses", "b00"),
    "strategy": ("strategy", "name"),
    "min_utilisation": ("strategy", "min_utilisation"),
    "storage_margin": ("strategy", "storage_margin"),
}


def built_in_names() -> list[str]:
    return sorted(path.parent.name for path in BUILT_IN.glob("*/units.csv"))


def load_case(source: str | Path) -> Case:
    """Read a built-in case by its name, or a case folder by its path."""
    folder = BUILT_IN / source if source in built_in_names() else Path(source)
    if not folder.is_dir():
        raise InputError(Problem(str(source), "is not a folder or a name in `hdeed cases`"))
    settings = {"name": folder.resolve().name} | _read_settings(folder / "case.toml")
    units, series = read_table(folder / "units.csv"), read_table(folder / "series.csv")
    loss_path = folder / "loss_b.csv"
    loss_b = read_table(loss_path, header=False) if loss_path.exists() else None
    try:
        return Case(units, series, loss_b, **settings)
    except InputError as error:
        raise InputError(_located(problem, folder) for problem in error.problems) from None


def save_case(case: Case, path: str | Path) -> None:
    """Write a case to a new or empty folder."""
    folder = Path(path)
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(Problem(str(folder), "is not empty; choose a new folder"))
    document: dict[str, Any] = {"format": CASE_FORMAT} | case.settings.model_dump(exclude_none=True)
    nested = {place: document.pop(name) for name, place in NESTED_KEYS.items() if name in document}
    for (table, key), value in nested.items():
        document.setdefault(table, {})[key] = value
    contents = {
        "case.toml": tomli_w.dumps(document),
        "units.csv": to_csv(case.units),
        "series.csv": to_csv(case.series),
    }
    if case.loss_b is not None:
        contents["loss_b.csv"] = pd.DataFrame(case.loss_b).to_csv(index=False, header=False)
    write_files(folder, contents)


def _read_settings(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(Problem(str(path), f"cannot be read: {error}")) from error
    if document.pop("format", CASE_FORMAT) != CASE_FORMAT:
        raise InputError(Problem(str(path), f"only format {CASE_FORMAT} is known", key="format"))
    names = {place: name for name, place in NESTED_KEYS.items()}
    settings = {}
    for table, content in document.items():
        if isinstance(content, dict) and table not in ("grid", "reserve"):
            for key, value in content.items():
                settings[names.get((table, key), f"{table}.{key}")] = value
        else:
            settings[table] = content
    return settings


def _located(problem: Problem, folder: Path) -> Problem:
    if problem.source != "settings":
        return in_file(problem, folder / f"{problem.source}.csv", problem.source != "loss_b")
    key = ".".join(NESTED_KEYS[problem.key]) if problem.key in NESTED_KEYS else problem.key
    return replace(problem, source=str(folder / "case.toml"), key=key)
