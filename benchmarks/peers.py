"""The hybrid beside SCIP and pymoo: cost and gap over time, and who gets where first."""

from argparse import Namespace
from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all

CASES = ("deed5", "ded10", "deed10", "eld40", "ded100")
SOLVERS = ("hybrid", "scip-a", "scip-b", "scip-c", "ga", "de")
PEER_TOLERANCE = 1e-2  # MW; SCIP's own tolerance is relative to the load
SAME_COST = 1e-8  # relative


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    settings = product(CASES, SOLVERS, range(options.seeds or 3), [options.seconds])
    runs = measure_all(measure, settings, options.jobs)
    marks = sorted({1, 10, options.seconds})
    for mark in marks:
        cost = runs[f"cost_{mark:g}s"] = [_best_by(own, mark, min, np.inf) for own in runs.costs]
        bound = np.array([_best_by(own, mark, max, -np.inf) for own in runs.bounds])
        runs[f"gap_{mark:g}s"] = 1 - np.divide(
            bound, cost, out=np.full(len(runs), -np.inf), where=np.isfinite(cost)
        )
    table = runs.drop(columns=["costs", "bounds"])
    runs = _with_best_scip(runs, options.seconds)
    grouped = runs[table.columns].drop(columns="seed").groupby(["case", "solver"], sort=False)
    summary = grouped.median().assign(violation=grouped.violation.max()).reset_index()
    return {"peers": summary, "peers-race": _race(runs, options.seconds), "peers-runs": table}


def measure(name: str, solver: str, seed: int, seconds: float) -> Row:
    case = hd.load_case(name)
    row = {"case": name, "solver": solver, "seed": seed}
    if solver == "hybrid":
        result = hd.solve(case, seed=seed, time_limit=seconds, threads=1)
        # The last step may end a moment after the limit, as the peers' do.
        history = result.history.assign(seconds=result.history.seconds.clip(upper=seconds))
        costs, bounds = (
            history[["seconds", column]].dropna().to_numpy().tolist()
            for column in ("objective", "lower_bound")
        )
        return row | {
            "costs": costs,
            "bounds": bounds,
            "violation": hd.check(case, result.schedule).max_violation,
        }
    if solver.startswith("scip"):
        from benchmarks import scip

        trace = scip.solve(solver, case, seed, seconds)
    else:
        from benchmarks import evolution

        trace = evolution.solve(solver, case, seed, seconds)
    costs, violation = [], 0.0
    for moment, power in trace.schedules:
        found = hd.check(case, pd.DataFrame(power, columns=case.fleet.names), PEER_TOLERANCE)
        if found.feasible:
            costs.append((min(moment, seconds), found.cost))
            violation = found.max_violation
    return row | {"costs": costs, "bounds": trace.bounds, "violation": violation}


def _with_best_scip(runs: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """On each case, keep the variant of SCIP's model that ends with the least cost, then gap."""
    is_scip, finals = (
        runs.solver.str.startswith("scip"),
        [f"cost_{seconds:g}s", f"gap_{seconds:g}s"],
    )
    medians = runs[is_scip].groupby(["case", "solver"], as_index=False)[finals].median()
    best = medians.round({finals[0]: 2}).sort_values(finals).groupby("case").solver.first()
    return runs[~is_scip | (runs.solver == runs.case.map(best))]


def _best_by(
    points: list[tuple[float, float]], mark: float, best: Callable[..., float], none: float
) -> float:
    return best((value for moment, value in points if moment <= mark), default=none)


def _seconds_to_reach(runs: pd.DataFrame, cost: float) -> float:
    """The median over the runs of the first moment at this cost or below."""
    moments = [
        min((moment for moment, value in own if value <= cost * (1 + SAME_COST)), default=np.inf)
        for own in runs.costs
    ]
    return float(np.median(moments))


def _race(runs: pd.DataFrame, seconds: float) -> pd.DataFrame:
    rows = []
    for (name, solver), own in runs[runs.solver != "hybrid"].groupby(
        ["case", "solver"], sort=False
    ):
        final = own[f"cost_{seconds:g}s"].median()
        ours = _seconds_to_reach(runs[(runs.case == name) & (runs.solver == "hybrid")], final)
        theirs = _seconds_to_reach(own, final)
        rows.append((name, solver, final, theirs, ours, theirs / ours))
    columns = ["case", "peer", "final_cost", "peer_seconds", "our_seconds"]
    return pd.DataFrame(rows, columns=[*columns, "times_sooner"])
