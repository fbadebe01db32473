"""The hybrid and Egret, side by side: who first has a schedule within 0.01% of uc100's optimum."""

from argparse import Namespace
from itertools import product

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all

CASE, OPTIMUM, WITHIN = "uc100", 5_597_770.34, 1e-4
PEER_SECONDS = 300.0


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    settings = product(range(options.seeds or 3), ("hybrid", "egret"))
    runs = measure_all(measure, settings, options.jobs)
    summary = runs.drop(columns="seed").groupby("solver", sort=False, as_index=False).median()
    return {"commitment": summary, "commitment-runs": runs}


def measure(seed: int, solver: str) -> Row:
    """Both clocks start once the libraries are loaded, and include building the model."""
    case, target = hd.load_case(CASE), OPTIMUM * (1 + WITHIN)
    if solver == "hybrid":
        history = hd.solve(case, seed=seed, gap=2 * WITHIN, time_limit=60, threads=1).history
        found = history[["seconds", "objective"]].dropna().to_numpy().tolist()
    else:
        from benchmarks import egret

        found = egret.solve(case, seed, PEER_SECONDS, target)
    reached = ((moment, cost) for moment, cost in found if cost <= target)
    seconds, cost = min(reached, default=(np.inf, np.nan))
    return {"solver": solver, "seed": seed, "seconds": seconds, "cost": cost}
