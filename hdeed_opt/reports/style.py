"""What all figures share: colours, plain-text labels, and the time axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case

# Okabe and Ito's palette, which stays distinct under colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, YELLOW, GREY = COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7"),
    *("#E69F00", "#56B4E9", "#F0E442", "#777777"),
)
MOST_STEPS = 400


def plain(text: object) -> str:
    """A user's text as a label. Matplotlib would read what is between dollar signs as TeX."""
    short = str(text) if len(str(text)) <= 30 else f"{str(text)[:29]}\u2026"
    return short.replace("$", r"\$")


def line_style(number: int) -> dict[str, Any]:
    """Dashes as well as colours tell lines apart. Yellow is too pale for a line."""
    colours = [colour for colour in COLOURS if colour != YELLOW]
    return {"color": colours[number % 7], "linestyle": ("-", "--", "-.", ":")[number % 4]}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(9, 4), layout="constrained")[1]


def finish(
    ax: Axes, x_label: str, y_label: str, entries: Sequence[tuple[Any, object]] = ()
) -> Axes:
    """Label the axes, and list `entries` of an artist and its name beside them."""
    ax.set_xlabel(x_label.replace("$", r"\$"))
    ax.set_ylabel(y_label.replace("$", r"\$"))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#e3e3e3", linewidth=0.6)
    ax.set_axisbelow(True)
    if ax.get_yscale() == "linear":
        ax.yaxis.set_major_formatter(thousands())
    if entries:
        artists, names = zip(*entries, strict=True)
        labels = [plain(name) for name in names]
        ax.legend(
            artists,
            labels,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            frameon=False,
            fontsize="small",
        )
    return ax


def thousands() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{round(value, 9) + 0:,.10g}")


class Timeline:
    """Draws series as steps over time. Long horizons are averaged, over whole days if need be."""

    def __init__(self, case: Case, ax: Axes) -> None:
        self.ax = ax
        hours, count = case.period_hours, case.period_count
        stride = -(-count // MOST_STEPS)
        if stride * hours > 6:
            stride = (
                max(round(np.ceil(stride * hours / 24) * 24 / hours), stride) if stride > 1 else 1
            )
        self._starts = np.arange(0, count, stride)
        self._ends = np.append(self._starts, count)
        in_days = count * hours > 24 * 7
        self.edges = self._ends * hours / (24 if in_days else 1)
        self.label = f"Time ({'days' if in_days else 'h'})"
        self.label += f", means over {stride * hours:g} h" if stride > 1 else ""
        ax.set_xlim(0, self.edges[-1])
        ax.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 3, 6, 10]))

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
