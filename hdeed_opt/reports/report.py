"""A report's content, and its rendering as one self-contained HTML page with its figure files."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hdeed_opt.core.formatting import format_cell
from hdeed_opt.core.version import __version__
from hdeed_opt.files.exports import to_latex, to_spreadsheet_csv

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Drawing = Callable[["Axes"], object]
MOST_ROWS = 200


@dataclass(frozen=True)
class Section:
    """`name` names its files. Its figure has one panel for each of `drawings`."""

    name: str
    title: str
    text: str = ""
    table: pd.DataFrame | None = None
    drawings: Sequence[Drawing] = ()


@dataclass(frozen=True)
class Report:
    title: str
    answer: str
    facts: dict[str, str] = field(default_factory=dict)
    sections: Sequence[Section] = ()


def report_files(report: Report, figure_format: str) -> dict[str, str | bytes]:
    """report.html, each figure, and each table as CSV and LaTeX."""
    from jinja2 import Environment

    files: dict[str, str | bytes] = {}
    sections = []
    for section in report.sections:
        shown: dict[str, Any] = {"title": section.title, "text": section.text}
        if section.drawings:
            images = _render(section.drawings, {"svg", figure_format})
            files[f"figures/{section.name}.{figure_format}"] = images[figure_format]
            shown["image"] = base64.b64encode(images["svg"]).decode()
        if (table := section.table) is not None:
            files[f"tables/{section.name}.csv"] = to_spreadsheet_csv(table)
            files[f"tables/{section.name}.tex"] = to_latex(table)
            rows = table.head(MOST_ROWS).itertuples(index=False)
            shown |= {
                "columns": list(table.columns),
                "is_number": [kind.kind in "if" for kind in table.dtypes],
                "rows": [list(map(format_cell, table.columns, row)) for row in rows],
                "hidden_rows": max(len(table) - MOST_ROWS, 0),
                "name": section.name,
            }
        sections.append(shown)
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, trim_blocks=True).from_string(source)
    return files | {
        "report.html": template.render(report=report, sections=sections, version=__version__)
    }


def _render(drawings: Sequence[Drawing], formats: set[str]) -> dict[str, bytes]:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    images = {}
    # Text stays text in the SVG, so a browser draws any letter that Matplotlib's font lacks.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "hdeed"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        height = 4 if len(drawings) == 1 else 2.7 * len(drawings)
        figure = Figure(figsize=(9, height), layout="constrained")
        for draw, ax in zip(
            drawings, figure.subplots(len(drawings), squeeze=False)[:, 0], strict=True
        ):
            draw(ax)
        for kind in formats:
            figure.savefig(buffer := io.BytesIO(), format=kind, dpi=150)
            images[kind] = buffer.getvalue()
    return images
