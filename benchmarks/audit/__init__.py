"""Hunt for false bounds, verdicts and prices, and for broken rules, on small seeded cases."""

import json
from argparse import Namespace
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed
from rich.console import Console
from rich.progress import track

from benchmarks.audit.judge import FAULTS, Row, audit_case

COUNTS = ["missed", "is_open", "is_witnessed", "prices", "prices_checked"]


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    """Audit the cases that the log does not have yet, and summarise all that it then has."""
    log = options.out / "audit.jsonl"
    done = {row["seed"] for row in _read(log)}
    seeds = range(options.first_case, options.first_case + options.cases)
    try:
        _audit([seed for seed in seeds if seed not in done], options.jobs, log)
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.")
    return _summaries(pd.DataFrame(rows)) if (rows := _read(log)) else {}


def _audit(seeds: list[int], jobs: int, log: Path) -> None:
    from benchmarks.audit.reference import solve_with_scip

    audits = Parallel(jobs, return_as="generator_unordered", batch_size=1)(
        delayed(audit_case)(seed, solve_with_scip) for seed in seeds
    )
    for rows in track(audits, "audit", total=len(seeds), console=Console(stderr=True)):
        with log.open("a") as file:
            # The line break comes first, to end any line that a killed run left unfinished.
            file.write(f"\n{json.dumps(rows, default=lambda number: number.item())}")
        for row in rows:
            for fault in filter(row.get, FAULTS):
                where = f"case {row['seed']} ({row['kind']}), {row['method']}"
                print(f"{where}: {fault}: {row[fault]}", flush=True)


def _read(log: Path) -> list[Row]:
    lines = log.read_text().splitlines() if log.exists() else []
    return [row for line in lines if line.endswith("}]") for row in json.loads(line)]


def _summaries(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    runs = runs.sort_values("seed", kind="stable")
    faults = runs[list(FAULTS)] != ""
    counts = pd.DataFrame(
        {
            "solved": runs.ending == "solved",
            "infeasible": runs.ending == "infeasible",
            "undecided": ~runs.ending.isin(["solved", "infeasible"]),
            **runs.reindex(columns=COUNTS).astype(float).fillna(0).astype(int),
            **faults,
        }
    )
    by_method = counts.groupby(runs.method, sort=False).sum()
    by_method.insert(0, "cases", runs.method.value_counts())
    cases = runs.drop_duplicates("seed").groupby("kind").case_cpu_seconds
    by_kind = cases.agg(cases="size", mean_cpu_seconds="mean").round(2)
    by_kind = by_kind.join(counts[["prices_checked", *FAULTS]].groupby(runs.kind).sum())
    return {
        "audit": by_method.reset_index(),
        "audit-kinds": by_kind.reset_index(),
        "audit-faulty-runs": runs[faults.any(axis=1)],
        "audit-runs": runs,
    }
