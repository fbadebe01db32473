"""`hdeed solve`."""

from typing import Annotated

from typer import Exit, Option

from hdeed_opt.cli import options
from hdeed_opt.cli.exits import INTERRUPTED, plain_failures


def solve(
    source: options.CaseSource,
    method: Annotated[str, Option(help="ima, ma, pso or mfo.")] = "ima",
    strategy: options.Strategy = None,
    weight: options.Weight = None,
    emission_scale: options.EmissionScale = None,
    seed: options.Seed = 0,
    iterations: options.Iterations = None,
    time_limit: options.TimeLimit = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Find a feasible schedule of least weighted cost and emission."""
    with plain_failures(as_json):
        from hdeed_opt.cli.terminal import print_result, progress_bar
        from hdeed_opt.core.result import Interrupted
        from hdeed_opt.files.atomic import prepare_folder
        from hdeed_opt.files.results import save_result, to_json
        from hdeed_opt.solvers import dispatch

        case = options.load(source, strategy=strategy, weight=weight, emission_scale=emission_scale)
        if out:
            prepare_folder(out)
        try:
            with progress_bar() as progress:
                result = dispatch.solve(
                    case,
                    method,
                    seed=seed,
                    iterations=iterations,
                    time_limit=time_limit,
                    progress=progress,
                )
        except Interrupted as interruption:
            if interruption.result is None:
                raise
            result = interruption.result
        if out:
            save_result(result, out)
        if as_json:
            print(to_json(result.summary()), end="")
        else:
            print_result(result)
    if result.stop_reason == "interrupted":
        raise Exit(INTERRUPTED)
