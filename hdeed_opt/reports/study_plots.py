"""Figures that overlay several results, for the reports."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.result import Result
from hdeed_opt.reports import style
from hdeed_opt.reports.colours import COLOURS
from hdeed_opt.reports.style import Timeline, finish, line_style


def over_time(case: Case, series: Mapping[str, Array], label: str, ax: Axes) -> None:
    if case.period_count == 1:
        colours = [line_style(k)["color"] for k in range(len(series))]
        ax.bar(range(len(series)), np.concatenate([*series.values()]), 0.5, color=colours)
        style.name_places(ax, range(len(series)), series)
        finish(ax, "", label)
        return
    time = Timeline(case, ax)
    entries = [
        (time.line(values, **line_style(k)), name)
        for k, (name, values) in enumerate(series.items())
    ]
    finish(ax, time.label, label, entries)


def deliveries(results: tuple[Result, ...], ax: Axes) -> None:
    cases = [result.case for result in results]
    series: dict[str, Array] = {case.strategy: case.plan.delivered for case in cases if case.plan}
    series["forecast"] = cases[0].available.sum(axis=1)
    over_time(cases[0], series, "Delivered (MW)", ax)


def curves(
    table: pd.DataFrame, x_label: str, y_label: str, ax: Axes, scale: str = "linear"
) -> None:
    """Each column against the index."""
    entries = [(ax.plot(table[name], **line_style(k))[0], name) for k, name in enumerate(table)]
    ax.set_yscale(scale)
    finish(ax, x_label, y_label, entries)


def fronts(tables: Mapping[str, pd.DataFrame], printed: tuple[float, ...], ax: Axes) -> None:
    entries = []
    for colour, marker, (name, table) in zip(COLOURS, "osD", tables.items(), strict=False):
        (dots,) = ax.plot(table.cost, table.emission, marker, color=colour, markersize=4)
        entries.append((dots, name))
    entries.append((ax.plot(*printed[:2], "k*", markersize=13)[0], "printed Model 1"))
    style.long_ticks(ax)
    finish(ax, "Cost ($)", "Emission (lb)", entries)
