"""The hybrid and Egret on pglib-uc instances: cost, bound, and the time to a proven gap of 1%."""

from argparse import Namespace
from itertools import product
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all
from hdeed_opt.core.result import WHOLE_CASE

NEAR, DONE = 0.01, 1e-4  # the gap that is timed, and the one at which both solvers stop
Progress = list[tuple[float, float, float]]  # seconds, cost and bound


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    paths = sorted(options.instances.rglob("*.json")) if options.instances else []
    if not paths:
        print("fleets is skipped: give --instances a folder of pglib-uc files")
        return {}
    settings = product(paths, range(options.seeds or 1), ("hybrid", "egret"), [options.seconds])
    runs = measure_all(measure, settings, jobs=1)  # so that neither slows the other
    by_solver = runs.drop(columns="seed").groupby(["case", "solver"], sort=False, as_index=False)
    return {"fleets": by_solver.median(), "fleets-runs": runs}


def measure(path: Path, seed: int, solver: str, limit: float) -> Row:
    """Both clocks include loading the solver, reading the file and building the model."""
    started = perf_counter()
    if solver == "hybrid":
        progress = _hybrid(path, seed, limit)
    else:
        from benchmarks import egret

        progress = egret.solve_instance(path, seed, limit, DONE)
    moments, costs, bounds = np.array(progress).T
    with np.errstate(invalid="ignore"):
        gaps = np.where(np.isfinite(costs), (costs - bounds) / abs(costs), np.inf)
    return {
        "case": f"{path.parent.name}/{path.stem}",
        "solver": solver,
        "seed": seed,
        "cost": costs[-1],
        "lower_bound": bounds[-1],
        "gap": gaps[-1],
        "seconds_to_1%": round(moments[gaps <= NEAR].min(initial=np.inf) - started, 2),
        "seconds": round(moments[-1] - started, 2),
    }


def _hybrid(path: Path, seed: int, limit: float) -> Progress:
    try:
        result = hd.solve(path, seed=seed, gap=DONE, time_limit=limit)
    except hd.InfeasibleError:
        return [(perf_counter(), np.inf, -np.inf)]
    ended, history = perf_counter(), result.history.ffill()
    moments = history.seconds + ended - result.seconds
    costs, bounds = history.objective.fillna(np.inf), history.lower_bound.fillna(-np.inf)
    progress, bound = [*zip(moments, costs, bounds, strict=True)], result.lower_bound
    if result.bound_scope != WHOLE_CASE:  # a bound for one plan would not compare with Egret's
        progress, bound = [], result.all_plans_bound
    return [*progress, (ended, result.cost, -np.inf if bound is None else bound)]
