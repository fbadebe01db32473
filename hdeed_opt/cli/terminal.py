"""Progress bars and tables on the terminal. Users' text is never read as markup."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table

from hdeed_opt.cli.wrapping import say, terminal_width
from hdeed_opt.core.evaluation import Evaluation
from hdeed_opt.core.formatting import format_number
from hdeed_opt.core.labels import Labels
from hdeed_opt.core.result import Result
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.files.exports import to_json
from hdeed_opt.reports.increments import (
    has_lambda,
    increment_table,
    lambda_line,
    with_other_sources,
)
from hdeed_opt.reports.tables import fitted, readable
from hdeed_opt.solvers.run import Progress, ProgressCallback

PIPE_WIDTH = 200


@contextmanager
def progress_bar() -> Iterator[ProgressCallback | None]:
    """A bar on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    # Pyomo redirects the standard descriptors while HiGHS runs, so draw on a copy.
    with (
        open(os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding) as stream,
        ProgressBar(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[status]}", markup=False),
            console=Console(file=stream),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as bar,
    ):
        task = bar.add_task("loading", total=1, status="(the first run also compiles)")

        def show(progress: Progress) -> None:
            best = progress.objective
            status = "" if best is None else f"best {format_number(best)}"
            status += "" if progress.gap is None else f"  gap {progress.gap:.4%}"
            # A bar that reaches its total stops its clock.
            completed = min(progress.fraction, 0.999)
            bar.update(task, description=progress.stage, completed=completed, status=status)

        yield show


def print_table(frame: pd.DataFrame, labels: Labels) -> None:
    width = terminal_width() if sys.stdout.isatty() or "COLUMNS" in os.environ else PIPE_WIDTH
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    for number, part in enumerate(fitted(readable(frame, labels), width, cell_len)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for column in part:
            side: JustifyMethod = "right" if column.is_number else "left"
            table.add_column(column.heading, justify=side, overflow="fold", width=int(column.width))
        for row in zip(*(column.cells for column in part), strict=True):
            table.add_row(*row)
        console.print(*[""] * (number > 0), table)


def print_totals(totals: Result | Evaluation, labels: Labels) -> None:
    _print_total("cost", round(totals.cost, 7), labels.currency)
    parts = {"starts and stops": totals.switching_cost, "carbon": totals.carbon_cost}
    for purpose, part in parts.items():
        if part:
            _print_total("of which", part, f"{labels.currency} for {purpose}")
    if totals.emission:
        _print_total("emission", totals.emission, labels.emission)
    if totals.objective != totals.cost:
        _print_total("objective", round(totals.objective, 7), labels.objective)
    if totals.loss:
        _print_total("loss", totals.loss, "MWh")
    if totals.unserved > TOLERANCE:
        _print_total("unserved", totals.unserved, "MWh")
    print(f"  violation  {totals.max_violation:>16.2g} at most")


def _print_total(name: str, value: float, unit: str) -> None:
    say(f"  {name:10} {format_number(value):>16} {unit}".rstrip())


def print_result(result: Result, as_json: bool = False) -> None:
    if as_json:
        print(to_json(result.summary()), end="")
        return
    case, labels = result.case, result.case.labels
    settings = [result.method]
    settings += [f"strategy {case.strategy}"] * (not case.is_thermal_only)
    settings += [f"weight {case.weight:g}"] * case.has_emission
    say(f"{case.name}: {', '.join(settings)}, seed {result.seed}\n")
    if has_lambda(case):
        print_table(with_other_sources(increment_table(result), result), labels)
        say(f"\n{lambda_line(result)}\n")
    print_table(result.stage_table(), labels)
    print()
    print_totals(result, labels)
    if case.plan and (case.renewables or case.storage):
        delivered = case.plan.delivered
        spread = f", standard deviation {delivered.std():.2f} MW" * (case.period_count > 1)
        _print_total("delivered", case.period_hours * delivered.sum(), f"MWh{spread}")
    if result.prices is not None and case.period_count > 1 and result.prices.notna().any():
        most = format_number(result.prices.max())
        _print_total("prices", result.prices.min(), f"to {most} {labels.price}")
    if result.emission_price is not None:
        _print_total("cap price", result.emission_price, labels.emission_price)
    print()
    for sentence in filter(None, [result.basis_words(), result.saving_words()]):
        say(sentence)
    say(f"Stopped after {result.seconds:.1f} s ({result.stop_reason}): {result.verdict()}")
