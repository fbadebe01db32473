"""Objective and proven gap on the built-in cases, as medians over seeds."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all

STATIC_EMISSION = ("eed6", "eed6-loss", "eed10", "eed40")
# A case, changes to it, and the time limit.
HYBRID: list[tuple[str, dict[str, Any], float | None]] = [
    *(
        (name, {}, None)
        for name in ("system1", "system2", "eld6", "eld13", "eld40", "ded5", "deed5")
    ),
    *((name, {}, None) for name in ("eld15", "eld140", "mf10", "mf160", *STATIC_EMISSION)),
    *((name, {"weight": 0}, None) for name in ("deed5", "deed10", *STATIC_EMISSION)),
    *((name, {}, 30) for name in ("deed10", "ded30", "ded100")),
    *((name, {}, None) for name in ("wood4", "uc10")),
    *((name, {}, 60) for name in ("uc100", "ucp13", "ucp40")),
]
EXACT = ("textbook3", "eld3", "eld6", "eld13", "eld40", "mf10", "wood4", "uc10")


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    seeds = options.seeds or 5
    settings = [(*setting, "hybrid", seed) for setting in HYBRID for seed in range(seeds)]
    settings += [("ded10", {"reserve": {"share": 0.05}}, 60, "hybrid", 0)]
    settings += [(name, {}, None, "exact", 0) for name in EXACT]
    runs = measure_all(measure, [(*setting, options.out) for setting in settings], options.jobs)
    summary = runs.groupby(
        ["case", "method", "limit"], sort=False, dropna=False, as_index=False
    ).agg(
        runs=("seed", "size"),
        objective=("objective", "median"),
        best=("objective", "min"),
        gap=("gap", "median"),
        best_bound=("lower_bound", "max"),
        seconds=("seconds", "median"),
        violation=("violation", "max"),
        peak_mb=("peak_mb", "max"),
    )
    return {"records": summary, "records-runs": runs}


def measure(
    name: str, changes: dict[str, Any], limit: float | None, method: str, seed: int, out: Path
) -> Row:
    case = hd.load_case(name).replace(**changes)
    result = hd.solve(case, method, seed=seed, time_limit=limit, threads=1)
    label = " ".join([name, *changes])
    hd.save_result(result, out / "schedules" / f"{label} {method} {seed}", report=False)
    return {
        "case": label,
        "method": method,
        "limit": limit,
        "seed": seed,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "seconds": result.seconds,
        "violation": hd.check(case, result.schedule).max_violation,
    }
