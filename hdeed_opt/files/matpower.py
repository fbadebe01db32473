"""Import a MATPOWER case as one period of economic dispatch."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem, note
from hdeed_opt.files.tables import Table
from hdeed_opt.files.text import read_text

LEFT_OUT = (
    "the network (lines, flow limits, losses, voltages, reactive power), start-up costs and "
    "generators out of service are left out; the load is the sum over the buses"
)
# MATPOWER's column numbers, less one.
BUS_NUMBER, BUS_TYPE, BUS_LOAD, ISOLATED = 0, 1, 2, 4
GEN_BUS, GEN_STATUS, GEN_MAX, GEN_MIN = 0, 7, 8, 9
COST_MODEL, COST_TERMS, POLYNOMIAL = 0, 3, 2


def read_matpower(path: Path) -> Case:
    text = re.sub(r"(?ms)^\s*%\{\s*$.*?^\s*%\}\s*$", "", read_text(path))
    text = re.sub(r"\.\.\..*\n", " ", re.sub(r"%.*", "", text))
    if change := re.search(r"mpc\.(bus|gen|gencost)\s*\([^=;]*\)\s*=|mpc\s*=\s*\w+\(", text):
        cause = f"changes its tables with MATLAB code ({change[0]}); run savecase on it first"
        raise InputError(Problem(str(path), cause))
    buses, generators, costs = (
        _matrix(path, text, name, width)
        for name, width in (("bus", BUS_LOAD), ("gen", GEN_MIN), ("gencost", COST_TERMS))
    )
    if len(costs) < len(generators):
        raise InputError(Problem(f"{path}, mpc.gencost", "has fewer rows than mpc.gen"))
    is_isolated = buses[:, BUS_TYPE] == ISOLATED
    is_cut_off = np.isin(generators[:, GEN_BUS], buses[is_isolated, BUS_NUMBER])
    rows = (np.flatnonzero((generators[:, GEN_STATUS] > 0) & ~is_cut_off) + 1).tolist()

    problems: list[Problem] = []
    units = pd.DataFrame(
        [
            (
                f"G{row}",
                *generators[row - 1, [GEN_MIN, GEN_MAX]],
                *_polynomial(path, costs, row, problems),
            )
            for row in rows
        ],
        columns=["name", "p_min", "p_max", "cost_quadratic", "cost_linear", "cost_constant"],
    )
    table = Table(f"{path}, mpc.gen", units, [0, *rows], {"p_min": "Pmin", "p_max": "Pmax"})
    series = pd.DataFrame({"load": [buses[~is_isolated, BUS_LOAD].sum()]})
    try:
        case = Case(units, series, name=path.stem, origin=f"MATPOWER {path.name}: {LEFT_OUT}")
    except InputError as error:
        problems += [
            table.locate(problem)
            if problem.source == "units"
            else Problem(f"{path}, mpc.bus", f"the total load {problem.cause}")
            for problem in error.problems
        ]
    if problems:
        raise InputError(problems)
    note(Problem(str(path), LEFT_OUT))
    return case


def _matrix(path: Path, text: str, name: str, last_column: int) -> Array:
    from matpowercaseframes.reader import parse_file

    # The parser wants one row a line, with spaces between the numbers.
    laid_out = re.sub(r"(?<!\]);", "\n", re.sub(r"\]\s*;?", "];", text.replace(",", " ")))
    source, rows = f"{path}, mpc.{name}", None
    with suppress(OverflowError, ValueError):
        rows = parse_file(name, laid_out)
    if not rows:
        raise InputError(Problem(source, "is missing; a version 2 case with costs is needed"))
    matrix = np.full((len(rows), min(max(map(len, rows)), 100)), np.nan)
    for number, row in enumerate(rows, start=1):
        if not last_column < len(row) <= 100 or any(
            isinstance(cell, str) for cell in row[: last_column + 1]
        ):
            raise InputError(
                Problem(source, f"needs {last_column + 1} or more plain numbers", number)
            )
        matrix[number - 1, : len(row)] = [np.nan if isinstance(cell, str) else cell for cell in row]
    return matrix


def _polynomial(path: Path, costs: Array, row: int, problems: list[Problem]) -> Array:
    model, count, terms = (
        costs[row - 1, COST_MODEL],
        costs[row - 1, COST_TERMS],
        costs[row - 1, COST_TERMS + 1 :],
    )
    if model != POLYNOMIAL:
        cause = "is piecewise linear; only polynomial costs (model 2) can be represented"
    elif count not in range(1, len(terms) + 1):
        cause = f"does not have the {count:g} coefficients that it announces"
    elif terms[: int(count)][:-3].any():
        cause = "is of degree 3 or more; only costs up to quadratic can be represented"
    else:
        return np.append(np.zeros(3), terms[: int(count)])[-3:]
    problems.append(Problem(f"{path}, mpc.gencost", cause, row))
    return np.zeros(3)
