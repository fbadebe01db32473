"""`hdeed solve`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from hdeed_opt.cli import options
from hdeed_opt.cli.exits import INTERRUPTED, plain_failures


def solve(
    source: options.CaseSource,
    method: options.Method = "hybrid",
    strategy: options.Strategy = None,
    weight: options.Weight = None,
    emission_scale: options.EmissionScale = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    start: Annotated[Path | None, Option(help="A schedule to improve on.")] = None,
    window: options.Window = None,
    look_ahead: Annotated[int | None, Option(help="Periods seen beyond a window.")] = None,
    joint: Annotated[bool, Option("--joint", help="Let exact change the plan too.")] = False,
    solver: Annotated[str, Option(help="The Pyomo solver for exact.")] = "highs",
    out: options.Out = None,
    no_report: options.NoReport = False,
    figure_format: options.FigureFormat = "svg",
    as_json: options.Json = False,
) -> None:
    """Find a feasible schedule of least weighted cost and emission."""
    with plain_failures(as_json):
        from hdeed_opt.cli.terminal import print_result, progress_bar
        from hdeed_opt.core.result import Interrupted
        from hdeed_opt.files.exports import to_json
        from hdeed_opt.files.schedules import load_schedule
        from hdeed_opt.solvers import dispatch

        case = options.load(source, strategy=strategy, weight=weight, emission_scale=emission_scale)
        target = options.destination(out, ("schedule.csv", "history.csv"), no_report, figure_format)
        try:
            with progress_bar() as progress:
                result = dispatch.solve(
                    case,
                    method,
                    seed=seed,
                    iterations=iterations,
                    time_limit=time_limit,
                    gap=gap,
                    start=load_schedule(case, start) if start else None,
                    window=window,
                    look_ahead=look_ahead,
                    joint=joint,
                    solver=solver,
                    progress=progress,
                )
        except Interrupted as interruption:
            if interruption.result is None:
                raise
            result = interruption.result
        try:
            if target:
                target.save(result)
        finally:  # a full disk should not cost the answer too
            if as_json:
                print(to_json(result.summary()), end="")
            else:
                print_result(result)
    if result.stop_reason == "interrupted":
        raise Exit(INTERRUPTED)
