"""IMA against the best known objectives, and all the heuristics ranked under both repairs."""

from argparse import Namespace
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import hdeed_opt as hd
from hdeed_opt.solvers.feasibility.repair import REPAIRS

# A case, the iterations, and the best known objective.
BEST_KNOWN = (
    ("system1", 500, 32_608.42),
    ("system2", 200, 2_482_742.42),
    ("ded10", 500, 1_016_119.03),
    ("eld40", 500, 121_412.54),
)
RANKED_CASES = ("eld15", "eld40", "eld140", "mf10", "eed10", "ded5", "ded10", "system1", "system2")
RANKED_METHODS = ("ima", "ma", "pso", "mfo", "lshade")
RUNS, EVALUATIONS = 10, 20_000


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    return {"ima": distances(options.seeds or 20, options.jobs)} | rankings(options.jobs)


def distances(seeds: int, jobs: int) -> pd.DataFrame:
    rows = []
    for name, iterations, best in BEST_KNOWN:
        solve = partial(hd.solve, hd.dispatch_renewables(name), "ima", iterations=iterations)
        found = [
            own.objective for own in Parallel(jobs)(delayed(solve)(seed=k) for k in range(seeds))
        ]
        median = np.median(found)
        rows.append((name, iterations, median, 100 * (median / best - 1), min(found), max(found)))
    return pd.DataFrame(rows, columns=["case", "iterations", "median", "percent", "best", "worst"])


def rankings(jobs: int) -> dict[str, pd.DataFrame]:
    from hdeed_opt.reports.comparison_report import comparison_report, median_gaps

    tables = {}
    for repair in REPAIRS:
        study = hd.compare(
            RANKED_CASES,
            RANKED_METHODS,
            runs=RUNS,
            evaluations=EVALUATIONS,
            repair=repair,
            jobs=jobs,
        )
        print(f"{repair}: {comparison_report(study).answer} {study.fairness()}")
        tables[f"{repair}-gaps"], tables[f"{repair}-ranks"] = (
            median_gaps(study),
            study.ranking.ranks,
        )
        tables[f"{repair}-pairs"] = study.ranking.pairs
    return tables
