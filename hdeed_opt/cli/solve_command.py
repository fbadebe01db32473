"""`hdeed solve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from hdeed_opt.cli import options
from hdeed_opt.cli.delivery import deliver
from hdeed_opt.core.errors import InfeasibleError, SolverError


def solve(
    source: options.CaseSource,
    case_options: options.CaseOptions,
    method: options.Method = "hybrid",
    *,
    objective: options.ObjectiveOptions,
    search: options.SearchOptions,
    start: Annotated[Path | None, Option(help="A schedule to improve on.")] = None,
    window: options.Window = None,
    look_ahead: Annotated[int | None, Option(help="Periods seen beyond a window.")] = None,
    joint: options.Joint = False,
    solver: Annotated[str, Option(help="The Pyomo solver for exact.")] = "highs",
    threads: Annotated[int | None, Option(help="The most to use. Default: every core.")] = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
    figure_format: options.FigureFormat = "svg",
    as_json: options.Json = False,
) -> None:
    """Find a feasible schedule of least weighted cost and emission."""
    from hdeed_opt.cli.terminal import print_result, progress_bar
    from hdeed_opt.core.result import Interrupted
    from hdeed_opt.solvers import solve as solving

    case = case_options.read(source, **objective._asdict())
    target = options.destination(out, ("schedule.csv", "history.csv"), no_report, figure_format)
    try:
        with progress_bar() as progress:
            result = solving.solve(
                case,
                method,
                **search._asdict(),
                start=start,
                window=window,
                look_ahead=look_ahead,
                joint=joint,
                solver=solver,
                progress=progress,
                threads=threads,
            )
    except (Interrupted, SolverError, InfeasibleError) as error:
        if error.result is not None:
            solving.announce_notes(error.result, case)
            deliver(error.result, target, print_result, as_json)
        raise
    deliver(result, target, print_result, as_json)
