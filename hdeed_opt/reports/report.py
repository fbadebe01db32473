"""A report's content, and its rendering as one self-contained HTML page with its figure files."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

from hdeed_opt.core.labels import Labels
from hdeed_opt.core.version import __version__
from hdeed_opt.files.exports import to_spreadsheet_csv
from hdeed_opt.reports.latex import to_latex
from hdeed_opt.reports.tables import Column, fitted, readable

if TYPE_CHECKING:
    from jinja2 import Template
    from matplotlib.axes import Axes

Drawing = Callable[["Axes"], object]
PAGE_WIDTH = 92  # digits across a printed page


@dataclass(frozen=True)
class Section:
    """`name` names its files. Its figure has one panel for each of `drawings`.

    `table` is saved as CSV, with columns that programs may rely on. People see `view` in its place,
    if there is one. The terminal and a notebook show only the tables of sections that are main.
    """

    name: str
    title: str
    text: str = ""
    table: pd.DataFrame | None = None
    drawings: Sequence[Drawing] = ()
    _: KW_ONLY
    is_main: bool = False
    view: pd.DataFrame | None = None

    @property
    def shown(self) -> pd.DataFrame | None:
        return self.table if self.view is None else self.view


@dataclass(frozen=True)
class Report:
    title: str
    answer: str
    facts: dict[str, str] = field(default_factory=dict)
    sections: Sequence[Section] = ()
    labels: Labels = field(default_factory=Labels)

    def main_tables(self) -> list[pd.DataFrame]:
        tables = (section.shown for section in self.sections if section.is_main)
        return [table for table in tables if table is not None and len(table)]


def report_files(report: Report, figure_format: str) -> dict[str, str | bytes]:
    """report.html, each figure, and each table as CSV and LaTeX."""
    from hdeed_opt.reports.figures import render

    files: dict[str, str | bytes] = {}
    sections = []
    for section in report.sections:
        image, parts = "", []
        if section.drawings:
            images = {kind: render(section.drawings, kind) for kind in {"svg", figure_format}}
            files[f"figures/{section.name}.{figure_format}"] = images[figure_format]
            image = base64.b64encode(images["svg"]).decode()
        if section.table is not None:
            files[f"tables/{section.name}.csv"] = to_spreadsheet_csv(section.table)
        if section.shown is not None and (columns := readable(section.shown, report.labels)):
            files[f"tables/{section.name}.tex"] = to_latex(columns)
            parts = page_parts(columns)
        if image or parts or section.shown is None:
            sections.append((section, image, parts))
    page = template("report.html").render(report=report, sections=sections, version=__version__)
    return files | {"report.html": page}


def page_parts(columns: Sequence[Column]) -> list[list[Column]]:
    # A browser's capitals are wider than its digits.
    return fitted(columns, PAGE_WIDTH, lambda text: len(text) + sum(map(str.isupper, text)) / 2)


@cache
def template(name: str) -> "Template":
    from jinja2 import Environment, PackageLoader

    loader = PackageLoader("hdeed_opt.reports", ".")
    return Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(name)
