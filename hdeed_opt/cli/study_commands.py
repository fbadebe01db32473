"""`hdeed pareto`, `compare`, `strategies`, `sweep` and `reproduce`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Argument, Option

from hdeed_opt.cli import options
from hdeed_opt.cli.delivery import deliver
from hdeed_opt.cli.wrapping import say
from hdeed_opt.core.errors import SolverError

Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]


class StudyOptions(NamedTuple):
    """Where a study runs, and where its results go."""

    jobs: Annotated[int | None, Option(help="Runs at a time. Default: one for each core.")] = None
    scheduler: Scheduler = None
    out: options.Out = None
    no_report: options.NoReport = False
    figure_format: options.FigureFormat = "svg"
    as_json: options.Json = False

    def run(
        self, study: Callable[..., Any], files: tuple[str, ...], *arguments: Any, **keywords: Any
    ) -> None:
        """Run the study and deliver it. `files` are the data files that it writes."""
        from joblib import cpu_count

        from hdeed_opt.cli.terminal import print_result, progress_bar

        target = options.destination(self.out, files, self.no_report, self.figure_format)
        keywords["jobs"] = cpu_count() if self.jobs is None else self.jobs
        keywords |= {"scheduler": self.scheduler, "checkpoint": target and target.checkpoint}
        try:
            with progress_bar() as progress:
                outcome = study(*arguments, progress=progress, **keywords)
        except SolverError as error:
            if error.result is not None:
                print("Of the runs that finished, this has the least objective:", file=sys.stderr)
                print_result(error.result, self.as_json)
            raise
        deliver(outcome, target, _show, self.as_json)


def pareto(
    source: options.CaseSource,
    case_options: options.CaseOptions,
    method: options.Method = "hybrid",
    points: Annotated[int, Option(help="Weights from 0 to 1.")] = 21,
    emission_scale: Annotated[str | None, Option(help="Q: a number, or auto.")] = None,
    strategy: options.Strategy = None,
    *,
    search: options.SearchOptions,
    study_options: StudyOptions,
) -> None:
    """Trace the cost-emission front and pick its compromise."""
    from hdeed_opt.studies import front

    is_auto = emission_scale == "auto"
    case = case_options.read(
        source, strategy=strategy, emission_scale=None if is_auto else emission_scale
    )
    study_options.run(
        front.pareto, ("front.csv", "schedules/weight-*.csv"), case, method, points=points,
        emission_scale="auto" if is_auto else None, **search._asdict(),
    )  # fmt: skip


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
    *,
    objective: options.ObjectiveOptions,
    seed: Annotated[int, Option(help="The first seed.")] = 0,
    repair: options.Repair = None,
    time_limit: options.TimeLimit = None,
    study_options: StudyOptions,
) -> None:
    """Compare methods over cases and seeds, with equal budgets and rank tests."""
    from hdeed_opt.studies import comparison, suites

    settings = objective._asdict()
    given = [*map(case_options.read, sources)] if any(case_options) else sources
    with options.named_as_flags(settings):
        cases = suites.labelled_cases(given, **settings)
    study_options.run(
        comparison.compare, ("runs.csv", "ranks.csv"), cases, methods,
        runs=runs, evaluations=evaluations, repair=repair, seed=seed, time_limit=time_limit,
    )  # fmt: skip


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
    *,
    search: options.SearchOptions,
    window: options.Window = None,
    study_options: StudyOptions,
) -> None:
    """Set the three strategies side by side, and replay them against forecast error."""
    from hdeed_opt.studies import strategy

    case = case_options.read(
        source, weight=weight, emission_scale=emission_scale, storage_margin=storage_margin
    )
    study_options.run(
        strategy.strategies, ("strategies.csv", "replays.csv", "schedules/*.csv"), case, method,
        forecast_error=forecast_error, scenarios=scenarios, actual=actual, window=window,
        **search._asdict(),
    )  # fmt: skip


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
    *,
    objective: options.ObjectiveOptions,
    search: options.SearchOptions,
    window: options.Window = None,
    joint: options.Joint = False,
    study_options: StudyOptions,
) -> None:
    """Solve at every point of a grid of settings."""
    from hdeed_opt.studies import sweeping

    grid = options.read_grid(values)
    case = case_options.read(source, **objective._asdict())
    keywords = search._asdict() | {"window": window, "joint": joint}
    study_options.run(sweeping.sweep, ("sweep.csv",), case, grid, method, **keywords)


def reproduce(
    quick: Annotated[
        bool, Option("--quick", help="A tenth of the iterations, three seeds.")
    ] = False,
    *,
    study_options: StudyOptions,
) -> None:
    """Run the experiments of Li et al. (2022) and set them beside the printed results."""
    from hdeed_opt.studies.paper import reproduction

    study_options.run(reproduction.reproduce, ("claims.csv", "tables/*.csv"), quick=quick)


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
