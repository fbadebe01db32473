"""The report on a sweep: lines against one key, or heat maps over two."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hdeed_opt.core.formatting import format_number
from hdeed_opt.reports import style
from hdeed_opt.reports.report import Report, Section
from hdeed_opt.reports.style import finish, plain
from hdeed_opt.studies.sweeping import keys_of

MEASURES = {
    "cost": "Cost ($)",
    "emission": "Emission (case's unit)",
    "objective": "Objective (weighted $)",
    "unserved": "Unserved (MWh)",
    "curtailed": "Curtailed (MWh)",
}
MOST_LABELLED_CELLS, MOST_TICKS = 80, 12


def sweep_report(table: pd.DataFrame) -> Report:
    varied = [key for key in keys_of(table) if table[key].astype(str).nunique() > 1]
    chart = {1: _line, 2: _heat_map}.get(len(varied))
    sections = [
        Section(name, name.capitalize(), drawings=[partial(chart, table, varied, name)])
        for name in _measures(table)
        if chart
    ]
    text = (
        "Each gap is of the objective, for that point's own plan unless the sweep was joint. "
        "plan_saving is the most that another plan could save. Energies are in MWh."
    )
    text += " There are charts only for one or two keys." * (len(varied) > 2)
    sections.append(Section("sweep", "Every point", text, filled_columns(table)))
    title = f"Sweep of {table.attrs['case']}" if "case" in table.attrs else "Sweep"
    return Report(title, _answer(table), sections=sections)


def filled_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The table as people read it, without the columns that have nothing to say."""
    shown = [*keys_of(table), *_measures(table), "gap", "plan_saving"]
    shown += [] if table.feasible.all() else ["reason"]
    table = table.assign(**{key: table[key].map(_text) for key in keys_of(table)})
    return table[[name for name in table if name in shown]].dropna(axis=1, how="all")


def _measures(table: pd.DataFrame) -> list[str]:
    solved = table[table.feasible]
    has_values = {name: (abs(solved[name]) > 1e-6).any() for name in MEASURES}
    has_values |= {"cost": len(solved) > 0, "objective": (solved.objective != solved.cost).any()}
    return [name for name in MEASURES if has_values[name]]


def _answer(table: pd.DataFrame) -> str:
    solved = table[table.feasible]
    if solved.empty:
        return "No point has a schedule."
    least, most = (
        f"${format_number(row.cost)} ("
        + ", ".join(f"{key} = {_text(row[key])}" for key in keys_of(table))
        + ")"
        for row in (solved.iloc[solved.cost.argmin()], solved.iloc[solved.cost.argmax()])
    )
    answer = f"The cost is {least}." if least == most else f"The cost runs from {least} to {most}."
    if lacking := len(table) - len(solved):
        answer += f" There is no schedule at {lacking} of the {len(table)} points."
    return answer


def _text(value: Any) -> str:
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _line(table: pd.DataFrame, keys: list[str], measure: str, ax: Axes) -> None:
    (key,) = keys
    is_number = table[key].dtype.kind in "if" and table[key].notna().all()
    table = table.sort_values(key) if is_number else table
    across = table[key] if is_number else pd.Series(range(len(table)), table.index)
    ax.plot(across, table[measure], "o-" if is_number else "o", color=style.BLUE)
    if not is_number:
        ax.set_xticks(across, [plain(_text(value)) for value in table[key]])
    lacking = [ax.axvline(x, color=style.VERMILION, linestyle=":") for x in across[~table.feasible]]
    finish(ax, key, MEASURES[measure], [(line, "no schedule") for line in lacking[:1]])


def _heat_map(table: pd.DataFrame, keys: list[str], measure: str, ax: Axes) -> None:
    (columns, column_labels), (rows, row_labels) = (
        pd.factorize(table[key].map(_text)) for key in keys
    )
    grid = np.full((len(row_labels), len(column_labels)), np.nan)
    grid[rows, columns] = table[measure]
    image = ax.imshow(grid, "viridis", aspect="auto", origin="lower", interpolation="none")
    label = MEASURES[measure].replace("$", r"\$")
    ax.figure.colorbar(image, ax=ax, label=label, format=style.thousands())
    finish(ax, keys[0], keys[1])
    ax.grid(visible=False)
    for axis, labels in ((ax.xaxis, column_labels), (ax.yaxis, row_labels)):
        step = -(-len(labels) // MOST_TICKS)
        axis.set_ticks(range(0, len(labels), step), [plain(text) for text in labels[::step]])
    if grid.size > MOST_LABELLED_CELLS:
        return
    for (row, column), value in np.ndenumerate(grid):
        text = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        colour = "white" if np.less(image.norm(value), 0.6) else "black"
        text = "no schedule" if np.isnan(value) else text
        ax.text(column, row, text, color=colour, ha="center", va="center", fontsize="small")
