"""`hdeed pareto`, `compare`, `strategies`, `sweep` and `reproduce`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from hdeed_opt.cli import options
from hdeed_opt.cli.delivery import deliver
from hdeed_opt.cli.wrapping import say
from hdeed_opt.core.errors import SolverError

if TYPE_CHECKING:
    from hdeed_opt.reports.saving import Destination

Jobs = Annotated[int | None, Option(help="Runs at a time. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]


@options.reads_case
def pareto(
    source: options.CaseSource,
    case_options: options.CaseOptions,
    method: options.Method = "hybrid",
    points: Annotated[int, Option(help="Weights from 0 to 1.")] = 21,
    emission_scale: Annotated[str | None, Option(help="Q: a number, or auto.")] = None,
    strategy: options.Strategy = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    repair: options.Repair = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
    figure_format: options.FigureFormat = "svg",
    as_json: options.Json = False,
) -> None:
    """Trace the cost-emission front and pick its compromise."""
    from hdeed_opt.studies import front

    is_auto = emission_scale == "auto"
    case = case_options.read(
        source, strategy=strategy, emission_scale=None if is_auto else emission_scale
    )
    target = options.destination(
        out, ("front.csv", "schedules/weight-*.csv"), no_report, figure_format
    )
    study = _run(
        front.pareto, target, as_json, jobs, scheduler, case, method, points=points, seed=seed,
        emission_scale="auto" if is_auto else None, iterations=iterations,
        repair=repair, time_limit=time_limit, gap=gap,
    )  # fmt: skip
    deliver(study, target, _show, as_json)


@options.reads_case
def compare(
    sources: Annotated[
        list[str],
        Argument(metavar="CASE...", help="Cases, or the suites static, dynamic, emission."),
    ],
    case_options: options.CaseOptions,
    methods: Annotated[
        str, Option(help="Names or FILE.py:FUNCTION, with commas.")
    ] = "ima,ma,pso,mfo,hybrid",
    runs: Annotated[int, Option(help="Seeds for each method.")] = 10,
    evaluations: Annotated[int, Option(help="The budget of each heuristic run.")] = 60_000,
    strategy: options.Strategy = None,
    weight: options.Weight = None,
    emission_scale: options.EmissionScale = None,
    seed: Annotated[int, Option(help="The first seed.")] = 0,
    repair: options.Repair = None,
    time_limit: options.TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
    figure_format: options.FigureFormat = "svg",
    as_json: options.Json = False,
) -> None:
    """Compare methods over cases and seeds, with equal budgets and rank tests."""
    from hdeed_opt.studies import comparison, suites

    settings = {"strategy": strategy, "weight": weight, "emission_scale": emission_scale}
    given = [*map(case_options.read, sources)] if any(case_options) else sources
    with options.named_as_flags(settings):
        cases = suites.labelled_cases(given, **settings)
    target = options.destination(out, ("runs.csv", "ranks.csv"), no_report, figure_format)
    study = _run(
        comparison.compare, target, as_json, jobs, scheduler, cases, methods,
        runs=runs, evaluations=evaluations, repair=repair, seed=seed, time_limit=time_limit,
    )  # fmt: skip
    deliver(study, target, _show, as_json)


@options.reads_case
def strategies(
    source: options.CaseSource,
    case_options: options.CaseOptions,
    method: options.Method = "hybrid",
    forecast_error: Annotated[
        float | None, Option(help="Replay with this error: 0.15 is 15%.")
    ] = None,
    scenarios: Annotated[int, Option(help="Draws of the forecast error.")] = 200,
    actual: Annotated[Path | None, Option(help="Replay against this series instead.")] = None,
    storage_margin: Annotated[float | None, Option(help="Share of each store held back.")] = None,
    weight: options.Weight = None,
    emission_scale: options.EmissionScale = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    repair: options.Repair = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    window: options.Window = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
    figure_format: options.FigureFormat = "svg",
    as_json: options.Json = False,
) -> None:
    """Set the three strategies side by side, and replay them against forecast error."""
    from hdeed_opt.studies import strategy

    case = case_options.read(
        source, weight=weight, emission_scale=emission_scale, storage_margin=storage_margin
    )
    files = "strategies.csv", "replays.csv", "schedules/*.csv"
    target = options.destination(out, files, no_report, figure_format)
    study = _run(
        strategy.strategies, target, as_json, jobs, scheduler, case, method,
        forecast_error=forecast_error, scenarios=scenarios, actual=actual, seed=seed,
        iterations=iterations, repair=repair, time_limit=time_limit, gap=gap, window=window,
    )  # fmt: skip
    deliver(study, target, _show, as_json)


@options.reads_case
def sweep(
    source: options.CaseSource,
    values: Annotated[
        list[str],
        Option(
            "--set",
            metavar="KEY=A,B,C",
            help="As in emission.price, storage.battery.energy_max, scale.load or "
            "FILE.py:FUNCTION. Repeat it for a grid.",
        ),
    ],
    case_options: options.CaseOptions,
    method: options.Method = "hybrid",
    strategy: options.Strategy = None,
    weight: options.Weight = None,
    emission_scale: options.EmissionScale = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    repair: options.Repair = None,
    time_limit: options.TimeLimit = None,
    gap: options.Gap = None,
    window: options.Window = None,
    joint: options.Joint = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
    figure_format: options.FigureFormat = "svg",
    as_json: options.Json = False,
) -> None:
    """Solve at every point of a grid of settings."""
    from hdeed_opt.studies import sweeping

    grid = options.read_grid(values)
    case = case_options.read(
        source, strategy=strategy, weight=weight, emission_scale=emission_scale
    )
    target = options.destination(out, ("sweep.csv",), no_report, figure_format)
    table = _run(
        sweeping.sweep, target, as_json, jobs, scheduler, case, grid, method, seed=seed,
        iterations=iterations, repair=repair, time_limit=time_limit, gap=gap, window=window,
        joint=joint,
    )  # fmt: skip
    deliver(table, target, _show, as_json)


def reproduce(
    quick: Annotated[
        bool, Option("--quick", help="A tenth of the iterations, three seeds.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.Out = None,
    no_report: options.NoReport = False,
    figure_format: options.FigureFormat = "svg",
    as_json: options.Json = False,
) -> None:
    """Run the experiments of Li et al. (2022) and set them beside the printed results."""
    from hdeed_opt.studies.paper import reproduction

    target = options.destination(out, ("claims.csv", "tables/*.csv"), no_report, figure_format)
    study = _run(reproduction.reproduce, target, as_json, jobs, scheduler, quick=quick)
    deliver(study, target, _show, as_json)


def _run(
    study: Callable[..., Any],
    target: "Destination | None",
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
    *arguments: Any,
    **keywords: Any,
) -> Any:
    from joblib import cpu_count

    from hdeed_opt.cli.terminal import print_result, progress_bar

    keywords |= {"jobs": cpu_count() if jobs is None else jobs, "scheduler": scheduler}
    try:
        with progress_bar() as progress:
            return study(
                *arguments, checkpoint=target and target.checkpoint, progress=progress, **keywords
            )
    except SolverError as error:
        if error.result is not None:
            print("Of the runs that finished, this has the least objective:", file=sys.stderr)
            print_result(error.result, as_json)
        raise


def _show(study: Any, as_json: bool) -> None:
    from hdeed_opt.cli.terminal import print_table
    from hdeed_opt.files.exports import to_json
    from hdeed_opt.reports.contents import contents_of

    contents = contents_of(study)
    if as_json:
        print(to_json(contents.summary), end="")
        return
    report = contents.report()
    for table in report.main_tables():
        print_table(table, report.labels)
        print()
    say(report.answer)
