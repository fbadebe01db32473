"""New figures, and their files. A PDF is as wide as a journal's column, and has TrueType fonts."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDE, COLUMN = 9.0, 3.45  # inches
COLUMN_LOOK: dict[Any, Any] = {"font.size": 8, "lines.linewidth": 1.1, "lines.markersize": 4}


class PublishableFigure(Figure):
    """Journals refuse Matplotlib's Type 3 fonts. This spares changing a user's global settings."""

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **keywords)


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(
        figsize=(WIDE, 4), layout="constrained", FigureClass=PublishableFigure
    ).add_subplot()


def render(drawings: Sequence[Callable[[Axes], object]], kind: str) -> bytes:
    """A file of this kind, with one panel for each drawing."""
    width, first, further = (COLUMN, 2.3, 1.7) if kind == "pdf" else (WIDE, 4, 2.4)
    height = first + further * (len(drawings) - 1)
    # Text stays text in the SVG, so a browser draws any letter that Matplotlib's font lacks.
    look: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "hdeed"}
    with rc_context(look | (COLUMN_LOOK if kind == "pdf" else {})), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = PublishableFigure(figsize=(width, height), layout="constrained")
        panels = figure.subplots(len(drawings), squeeze=False)[:, 0]
        for draw, ax in zip(drawings, panels, strict=True):
            draw(ax)
        if kind == "pdf":  # there, the legends stand above their panels
            legends = filter(None, (ax.get_legend() for ax in panels))
            pixels = sum(legend.get_window_extent().height for legend in legends)
            figure.set_figheight(height + pixels / figure.dpi)
        figure.savefig(buffer := io.BytesIO(), format=kind, dpi=150)
    return buffer.getvalue()
