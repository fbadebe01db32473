"""Import a MATPOWER case as one period of economic dispatch."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem, note_assumptions
from hdeed_opt.core.spelling import listed
from hdeed_opt.core.validation.completion import COST_TERMS
from hdeed_opt.files import matlab
from hdeed_opt.files.matpower_costs import COUNT, read_costs
from hdeed_opt.files.tables import Table
from hdeed_opt.files.text import read_text

LEFT_OUT = (
    "the network (lines, flow limits, losses, voltages, reactive power), start-up costs and "
    "generators out of service are left out"
)
NOT_MATPOWER = (
    "is not a MATPOWER version 2 case, which sets mpc.bus, mpc.gen and mpc.gencost, and MATLAB "
    "code is not run. Copy the table's rows, under a line of headers, to a .txt file and solve "
    "that with --load; or start a case with hdeed new"
)
MOST_COLUMNS = 2 * limits.SEGMENTS + 6
# MATPOWER's column numbers, less one.
BUS_NUMBER, BUS_TYPE, BUS_LOAD, BUS_SHUNT, ISOLATED = 0, 1, 2, 4, 4
GEN_BUS, GEN_STATUS, GEN_MAX, GEN_MIN = 0, 7, 8, 9


def read_matpower(path: Path, load: float | None = None) -> Case:
    text = _plain_code(path)
    buses, generators, costs = (
        _matrix(path, text, name, width)
        for name, width in (("bus", BUS_LOAD), ("gen", GEN_MIN), ("gencost", COUNT))
    )
    if len(costs) < len(generators):
        raise InputError(Problem(f"{path}, mpc.gencost", "has fewer rows than mpc.gen"))
    is_isolated = buses[:, BUS_TYPE] == ISOLATED
    is_cut_off = np.isin(generators[:, GEN_BUS], buses[is_isolated, BUS_NUMBER])
    rows = (np.flatnonzero((generators[:, GEN_STATUS] > 0) & ~is_cut_off) + 1).tolist()

    problems: list[Problem] = []
    units = pd.DataFrame(
        [(f"G{row}", *generators[row - 1, [GEN_MIN, GEN_MAX]]) for row in rows],
        columns=["name", "p_min", "p_max"],
    )
    assumed = [LEFT_OUT]
    load = _demand(buses[~is_isolated], assumed) if load is None else load
    if (can_absorb := (units["p_min"] < 0) & (units["p_max"] > 0)).any():
        units.loc[can_absorb, "p_min"] = 0.0
        assumed.append(
            f"the negative Pmin of {listed(units['name'][can_absorb])} is read as 0: no unit "
            "absorbs power here, so the cost may be above MATPOWER's"
        )
    terms, points = read_costs(f"{path}, mpc.gencost", costs, rows, units, problems, assumed)
    units[list(COST_TERMS)] = terms
    table = Table(f"{path}, mpc.gen", units, [0, *rows], {"p_min": "Pmin", "p_max": "Pmax"})
    origin = f"MATPOWER {path.name}: {'; '.join(assumed)}"
    try:
        case = Case(units, load, segments=points, name=path.stem, origin=origin)
    except InputError as error:
        problems += [
            table.locate(problem)
            if problem.source == "units"
            else Problem(f"{path}, mpc.gencost", problem.cause)
            if problem.source == "segments"
            else Problem(f"{path}, mpc.bus", f"the total load {problem.cause}")
            for problem in error.problems
        ]
    if problems:
        raise InputError(problems)
    note_assumptions(str(path), assumed)
    return case


def _plain_code(path: Path) -> str:
    text = read_text(path)
    code = matlab.code_of(text)
    if not re.search(rf"\bmpc\.(?:{matlab.TABLES})\b", code):
        raise InputError(Problem(str(path), NOT_MATPOWER))
    for line in matlab.changing_lines(code):
        statement = text.split("\n")[line - 1].strip()[:60]
        cause = f"changes its tables with MATLAB code ({statement}); run savecase on it first"
        raise InputError(Problem(str(path), cause, line))
    return code


def _demand(buses: Array, assumed: list[str]) -> float:
    """At nominal voltage a shunt draws its Gs in MW, as in MATPOWER's DC model."""
    shunts = buses[:, BUS_SHUNT : BUS_SHUNT + 1].sum()
    with_shunts = f", with {shunts:g} MW of shunts (Gs)" if shunts else ""
    assumed.append(f"the load is the sum over the buses{with_shunts}")
    return float(buses[:, BUS_LOAD].sum() + shunts)


def _matrix(path: Path, text: str, name: str, last_column: int) -> Array:
    from matpowercaseframes.reader import parse_file

    # The parser wants one row a line, with spaces between the numbers.
    text = text.replace("...\n", " ").replace(",", " ")
    laid_out = re.sub(r"(?<!\]);", "\n", re.sub(r"\]\s*;?", "];", text))
    source, rows = f"{path}, mpc.{name}", None
    with suppress(OverflowError, ValueError):
        rows = parse_file(name, laid_out)
    if not rows:
        cause = "is missing; a MATPOWER version 2 case with costs is needed"
        raise InputError(Problem(source, cause))
    matrix = np.full((len(rows), min(max(map(len, rows)), MOST_COLUMNS)), np.nan)
    for number, row in enumerate(rows, start=1):
        has_text = any(isinstance(cell, str) for cell in row[: last_column + 1])
        if has_text or not last_column < len(row) <= MOST_COLUMNS:
            cause = f"needs {last_column + 1} or more plain numbers"
            raise InputError(Problem(source, cause, number))
        matrix[number - 1, : len(row)] = [np.nan if isinstance(cell, str) else cell for cell in row]
    return matrix
