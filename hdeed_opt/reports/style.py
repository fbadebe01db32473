"""What all figures share: plain-text labels, legends, ticks and the time axis."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.reports.colours import COLOURS, YELLOW

MOST_STEPS, MOST_LEGEND_COLUMNS = 400, 6
STRIPES: dict[Any, Any] = {tuple: HandlerTuple(ndivide=None, pad=0)}
ABOVE: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderpad": 0}
ABOVE |= {"handlelength": 1.5, "handletextpad": 0.4, "columnspacing": 0.9, "labelspacing": 0.25}


def plain(text: object, most: int = 30) -> str:
    """A user's text as a label. Matplotlib would read what is between dollar signs as TeX."""
    short = str(text)
    if len(short) > most:  # long names tend to differ at their ends
        short = f"{short[: most - 5]}\u2026{short[-4:]}"
    return short.replace("$", r"\$")


def tick_labels(ax: Axes, names: Iterable[object]) -> list[str]:
    return [plain(name, 14 if is_narrow(ax) else 30) for name in names]


def line_style(number: int) -> dict[str, Any]:
    """Dashes as well as colours tell lines apart. Yellow is too pale for a line."""
    colours = [colour for colour in COLOURS if colour != YELLOW]
    return {"color": colours[number % 7], "linestyle": ("-", "--", "-.", ":")[number % 4]}


def finish(
    ax: Axes, x_label: str, y_label: str, entries: Sequence[tuple[Any, object]] = ()
) -> Axes:
    """Label the axes, and list `entries` of an artist and its name beside them."""
    ax.set_xlabel(x_label, parse_math=False)
    ax.set_ylabel(y_label, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#e3e3e3", linewidth=0.6)
    ax.set_axisbelow(True)
    if ax.get_yscale() == "linear":
        ax.yaxis.set_major_formatter(thousands())
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":
            _space_log_ticks(axis)
    if entries:
        _add_legend(ax, entries)
    return ax


def striped(colours: Iterable[str]) -> tuple[Patch, ...]:
    """A legend's key for something that is drawn in each unit's own colour."""
    return tuple(Patch(facecolor=colour) for colour in list(dict.fromkeys(colours))[:4])


def _space_log_ticks(axis: Axis) -> None:
    """Over a short range, Matplotlib labels every minor tick, and the labels run together."""
    low, high = axis.get_view_interval()
    if 1e-5 < low < high < min(100 * low, 1e6):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(thousands())
    axis.set_minor_formatter(NullFormatter())


def _add_legend(ax: Axes, entries: Sequence[tuple[Any, object]]) -> None:
    """Beside the axes, or above narrow ones in as many columns as fit."""
    artists, names = zip(*entries, strict=True)
    legend = partial(
        ax.legend, artists, [*map(plain, names)], frameon=False, fontsize="small",
        handler_map=STRIPES,
    )  # fmt: skip
    if not is_narrow(ax):
        legend(loc="upper left", bbox_to_anchor=(1.01, 1))
        return
    for columns in range(min(len(names), MOST_LEGEND_COLUMNS), 0, -1):
        width = legend(ncols=columns, **ABOVE).get_window_extent().width
        if width <= 1.1 * ax.bbox.width:  # it may reach over the numbers of the y axis
            return


def letters_across(ax: Axes) -> int:
    """About how many letters fit side by side in the axes."""
    return int(72 * ax.bbox.width / ax.figure.dpi / (0.55 * rcParams["font.size"]))


def is_narrow(ax: Axes) -> bool:
    return letters_across(ax) < 70


def name_places(ax: Axes, places: Iterable[float], names: Iterable[object]) -> None:
    """Name places along the x axis: upright where that fits, and every so many if it must be."""
    places, labels, room = list(places), tick_labels(ax, names), letters_across(ax)
    is_crowded = len(labels) * (max(map(len, labels)) + 1) > 0.8 * room
    step = -(-len(labels) * 5 // (2 * room)) if is_crowded else 1
    ax.set_xticks(places[::step], labels[::step], rotation=90 * is_crowded)


def long_ticks(ax: Axes) -> None:
    """Long numbers along the x axis, and few enough of them."""
    ax.xaxis.set_major_formatter(thousands())
    ax.locator_params(axis="x", nbins=3 if is_narrow(ax) else 6)


def thousands() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.10g}")


class Timeline:
    """Draws series as steps over time. Long horizons are averaged, over whole days if need be."""

    def __init__(self, case: Case, ax: Axes) -> None:
        self.ax = ax
        hours, count = case.period_hours, case.period_count
        stride = -(-count // MOST_STEPS)
        if stride > 1 and stride * hours > 6:
            stride = max(round(np.ceil(stride * hours / 24) * 24 / hours), stride)
        self._starts = np.arange(0, count, stride)
        self._ends = np.append(self._starts, count)
        in_days = count * hours > 24 * 7
        self.edges = self._ends * hours / (24 if in_days else 1)
        self.label = f"Time ({'days' if in_days else 'h'})"
        self.label += f", means over {stride * hours:g} h" if stride > 1 else ""
        ax.set_xlim(0, self.edges[-1])
        ax.xaxis.set_major_locator(MaxNLocator(6 if is_narrow(ax) else 8, steps=[1, 2, 3, 6, 10]))

    def means(self, values: Array) -> Array:
        return np.add.reduceat(values, self._starts) / np.diff(self._ends)

    def line(self, values: Array, linewidth: float = 1.6, **style: Any) -> Any:
        return self.ax.stairs(
            self.means(values), self.edges, baseline=None, linewidth=linewidth, **style
        )

    def area(self, bottom: Array, top: Array, colour: Any) -> Any:
        outline = 0.4 if len(self._starts) <= 100 else 0
        area = self.ax.stairs(
            self.means(top), self.edges, baseline=self.means(bottom), fill=True,
            facecolor=colour, edgecolor="white", linewidth=outline,
        )  # fmt: skip
        area.sticky_edges.y.clear()
        return area
