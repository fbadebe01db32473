"""Progress bars and tables on the terminal. Users' text is never read as markup."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table

from hdeed_opt.core.evaluation import Evaluation
from hdeed_opt.core.formatting import format_cell, format_number
from hdeed_opt.core.result import Result
from hdeed_opt.core.tolerance import TOLERANCE
from hdeed_opt.files.exports import to_json
from hdeed_opt.reports.increments import has_lambda, increment_table, lambda_line
from hdeed_opt.solvers.run import Progress, ProgressCallback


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
            status = (
                "" if progress.objective is None else f"best {format_number(progress.objective)}"
            )
            status += "" if progress.gap is None else f"  gap {progress.gap:.4%}"
            # A bar that reaches its total stops its clock.
            completed = min(progress.fraction, 0.999)
            bar.update(task, description=progress.stage, completed=completed, status=status)

        yield show


def print_table(frame: pd.DataFrame) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, column in frame.items():
        is_number = column.dtype.kind in "if"
        table.add_column(str(name), justify="right" if is_number else "left", overflow="fold")
    for row in frame.itertuples(index=False):
        table.add_row(*map(format_cell, frame.columns, row))
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)


def print_totals(totals: Result | Evaluation) -> None:
    print(f"  cost       {format_number(round(totals.cost, 7)):>16} $")
    for purpose, part in (
        ("starts and stops", totals.switching_cost),
        ("carbon", totals.carbon_cost),
    ):
        if part:
            print(f"  of which   {format_number(part):>16} $ for {purpose}")
    print(f"  emission   {format_number(totals.emission):>16}")
    print(f"  objective  {format_number(round(totals.objective, 7)):>16}")
    print(f"  loss       {format_number(totals.loss):>16} MWh")
    if totals.unserved > TOLERANCE:
        print(f"  unserved   {format_number(totals.unserved):>16} MWh")
    print(f"  violation  {totals.max_violation:>16.2g} at most")


def print_result(result: Result, as_json: bool = False) -> None:
    if as_json:
        print(to_json(result.summary()), end="")
        return
    case = result.case
    strategy = "" if case.is_thermal_only else f", strategy {case.strategy}"
    print(f"{case.name}: {result.method}{strategy}, weight {case.weight:g}, seed {result.seed}\n")
    if has_lambda(case):
        print_table(increment_table(result))
        print(f"\n{lambda_line(result)}\n")
    print_table(result.stage_table())
    print()
    print_totals(result)
    if case.plan and (case.renewables or case.storage):
        delivered = case.plan.delivered
        energy = format_number(case.period_hours * delivered.sum())
        print(f"  delivered  {energy:>16} MWh, standard deviation {delivered.std():.2f} MW")
    if result.prices is not None and case.period_count > 1:
        least, most = (format_number(price) for price in (result.prices.min(), result.prices.max()))
        print(f"  prices     {least:>16} to {most}{' $/MWh' if case.weight == 1 else ''}")
    if result.emission_price is not None:
        print(f"  cap price  {format_number(result.emission_price):>16} per unit of emission")
    if result.price_basis not in (None, "held fixed: nothing"):
        print(f"  (for the prices, {result.price_basis})")
    print(f"\n{result.saving_words()}" if result.saving_words() else "")
    print(f"Stopped after {result.seconds:.1f} s ({result.stop_reason}): {result.verdict()}")
