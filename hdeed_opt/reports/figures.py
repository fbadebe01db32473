"""New figures, and their files. A PDF is as wide as a journal's column, and has TrueType fonts."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hdeed_opt.core.errors import note
from hdeed_opt.core.spelling import listed

WIDE, COLUMN = 9.0, 3.45  # inches
MISSING_LETTER = r"Glyph (\d+) .* missing"
# Text stays text in the SVG, so a browser draws any letter that Matplotlib's font lacks.
# LaTeX may not be installed, and would read users' names as markup.
LOOK: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "hdeed", "text.usetex": False}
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
    look = LOOK | (COLUMN_LOOK if kind == "pdf" else {})
    with rc_context(look), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", MISSING_LETTER)
        data = _draw(drawings, kind)
    lacking = set()
    for warning in caught:
        if found := re.match(MISSING_LETTER, str(warning.message)):
            lacking.add(chr(int(found[1])))
        else:
            place = warning.filename, warning.lineno
            warnings.warn_explicit(warning.message, warning.category, *place)
    if lacking and kind != "svg":
        note(
            f"the font lacks {listed(sorted(lacking))}, so {kind.upper()} figures show boxes; "
            "use SVG, or add a font that has them to font.family in Matplotlib's settings"
        )
    return data


def _draw(drawings: Sequence[Callable[[Axes], object]], kind: str) -> bytes:
    width, first, further = (COLUMN, 2.3, 1.7) if kind == "pdf" else (WIDE, 4, 2.4)
    height = first + further * (len(drawings) - 1)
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
