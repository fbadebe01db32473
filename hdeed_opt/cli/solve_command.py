"""`hdeed solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hdeed_opt.cli import options
from hdeed_opt.cli.exits import plain_failures
from hdeed_opt.core.errors import InfeasibleError, SolverError

if TYPE_CHECKING:
    from hdeed_opt.core.result import Result
    from hdeed_opt.reports.saving import Destination


def solve(
    source: options.CaseSource,
    load: options.Load = None,
    columns: options.Columns = None,
    method: options.Method = "hybrid",
    strategy: options.Strategy = None,
    weight: options.Weight = None,
    emission_scale: options.EmissionScale = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    repair: options.Repair = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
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
    with plain_failures(as_json):
        from hdeed_opt.cli.terminal import progress_bar
        from hdeed_opt.core.result import Interrupted
        from hdeed_opt.solvers import dispatch

        case = options.load(
            source, load, columns, strategy=strategy, weight=weight, emission_scale=emission_scale
        )
        target = options.destination(out, ("schedule.csv", "history.csv"), no_report, figure_format)
        try:
            with progress_bar() as progress:
                result = dispatch.solve(
                    case,
                    method,
                    seed=seed,
                    iterations=iterations,
                    repair=repair,
                    time_limit=time_limit,
                    gap=gap,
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
                dispatch.announce_notes(error.result, case)
                _deliver(error.result, target, as_json)
            raise
        _deliver(result, target, as_json)


def _deliver(result: "Result", target: "Destination | None", as_json: bool) -> None:
    from hdeed_opt.cli.terminal import print_destination, print_result

    try:
        if target:
            target.save(result)
    finally:  # a full disk should not cost the answer too
        print_result(result, as_json)
    if target and not as_json:
        print_destination(target)
