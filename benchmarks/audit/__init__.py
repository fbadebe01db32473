"""Hunt for false bounds, false verdicts and broken rules on small, tight, seeded cases."""

from argparse import Namespace

import pandas as pd
from joblib import Parallel, delayed
from rich.console import Console
from rich.progress import track

from benchmarks.audit.judge import FAULTS, audit_case


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    from benchmarks.audit.reference import solve_with_scip

    seeds = range(options.first_case, options.first_case + options.cases)
    audits = Parallel(options.jobs, return_as="generator")(
        delayed(audit_case)(seed, solve_with_scip, is_large=seed % 2 == 1) for seed in seeds
    )
    shown = track(audits, "audit", total=len(seeds), console=Console(stderr=True))
    runs = pd.DataFrame([row for rows in shown for row in rows])
    counted = runs.assign(
        cases=1,
        is_open=runs.is_open.eq(True),
        solved=runs.ending == "solved",
        infeasible=runs.ending == "infeasible",
        undecided=~runs.ending.isin(["solved", "infeasible"]),
    )
    counts = ["cases", "solved", "infeasible", "undecided", "missed", "is_open", "is_witnessed"]
    counts += FAULTS
    return {
        "audit": counted.groupby("method", sort=False, as_index=False)[counts].sum(),
        "audit-faults": runs[runs[list(FAULTS)].any(axis=1)],
        "audit-runs": runs,
    }
