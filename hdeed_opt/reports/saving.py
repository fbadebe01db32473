"""Save a result or a study, to a folder or as one workbook."""

from pathlib import Path
from typing import Any

import pandas as pd

from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.arguments import as_path
from hdeed_opt.files.atomic import clear_killed_writes, write_files
from hdeed_opt.files.exports import to_csv, to_json, to_spreadsheet_csv
from hdeed_opt.files.output import OutputFolder
from hdeed_opt.files.workbook import Rows, frame_rows, is_untouched, is_workbook, write_workbook
from hdeed_opt.reports.contents import Contents, contents_of
from hdeed_opt.reports.report import report_files

FIGURE_FORMATS = ("svg", "png", "pdf")
REPORT_FILES = ("report.html", "figures/*", "tables/*")
WORKBOOK_KIND = "results"


class Destination:
    """Made before the work starts, so that a place we cannot write to costs no time."""

    def __init__(
        self,
        path: Path,
        data_files: tuple[str, ...] = (),
        report: bool = True,
        figure_format: str = "svg",
    ) -> None:
        if figure_format not in FIGURE_FORMATS:
            cause = f"must be one of {', '.join(FIGURE_FORMATS)}"
            raise InputError(Problem("figure_format", cause))
        self.path, self._has_report, self._figure_format = path, report, figure_format
        self._folder = None
        if is_workbook(path):
            self._check_workbook()
        else:
            names = [*data_files, "summary.json", *(["report.html"] if report else [])]
            self._folder = OutputFolder(path, names, [*data_files, *REPORT_FILES])
        clear_killed_writes(self.checkpoint)

    @property
    def checkpoint(self) -> Path:
        """Where a study keeps its finished runs."""
        return (
            self.path / ".runs" if self._folder else self.path.with_name(f".{self.path.stem}-runs")
        )

    @property
    def main_file(self) -> Path:
        """What a person should open first."""
        return self.path / "report.html" if self._folder and self._has_report else self.path

    def save_data(self, result: Any) -> None:
        """This comes first, since drawing is slow and has more ways to fail."""
        contents = contents_of(result)
        if self._folder is None:
            self._check_workbook()
            write_workbook(self.path, _sheets(contents), WORKBOOK_KIND)
            return
        files = {
            # A schedule's headers must match the case's names to the letter.
            f"{name}.csv": (to_csv if name.startswith("schedule") else to_spreadsheet_csv)(table)
            for name, table in contents.tables.items()
        }
        self._folder.write(files | {"summary.json": to_json(contents.summary)})

    def save_report(self, result: Any) -> None:
        if self._folder and self._has_report:
            self._folder.add(report_files(contents_of(result).report(), self._figure_format))

    def _check_workbook(self) -> None:
        write_files(self.path.parent, {})
        if self.path.exists() and not is_untouched(self.path, WORKBOOK_KIND):
            cause = "is not a workbook of our results, or was edited since; choose another name"
            raise InputError(Problem(str(self.path), cause))


def save_result(
    result: Any, path: str | Path, report: bool = True, figure_format: str = "svg"
) -> None:
    """Write a result or a study, as a command's `--out` does.

    Args:
        result: What `solve` or a study returned.
        path: A folder, or an .xlsx file for the tables alone.
        report: Whether to write report.html, with its figures and tables.
        figure_format: "svg", "png" or "pdf".
    """
    target = Destination(as_path(path), report=report, figure_format=figure_format)
    target.save_data(result)
    target.save_report(result)


def _sheets(contents: Contents) -> dict[str, Rows]:
    scalars, lists = [], {}
    for key, value in contents.summary.items():
        if not isinstance(value, list | dict):
            scalars.append([key, value])
        elif isinstance(value, list) and value and key != "notes":
            lists[key] = pd.DataFrame(value)
    scalars += [["note", text] for text in contents.summary.get("notes", ())]
    if "prices" in lists:
        lists["prices"] = contents.tables["schedule"][["period"]].assign(price=lists["prices"])
    tables = lists | {name.rpartition("/")[2]: table for name, table in contents.tables.items()}
    sheets = {name: frame_rows(table) for name, table in tables.items()}
    return {"summary": [["key", "value"], *scalars], **sheets}
