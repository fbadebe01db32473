"""How time and memory grow with units and periods, on copies of ded10."""

from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all

SIZES = ((1, 1), (10, 1), (50, 1), (1, 10), (10, 10))  # copies of the fleet, and days
GAP = 0.005


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    settings = [(*size, seed) for size in SIZES for seed in range(options.seeds or 3)]
    runs = measure_all(measure, settings, options.jobs)
    summary = runs.groupby(["units", "periods"], sort=False, as_index=False).median()
    return {
        "growth": summary.assign(times_base=summary.seconds / summary.seconds[0]),
        "growth-runs": runs,
    }


def measure(copies: int, days: int, seed: int) -> Row:
    base = hd.load_case("ded10")
    units = pd.concat([base.units] * copies).assign(name=[f"G{k + 1}" for k in range(10 * copies)])
    with TemporaryDirectory() as folder:
        hd.save_case(
            hd.Case(units, pd.DataFrame({"load": copies * np.tile(base.load, days)})), folder
        )
        started = perf_counter()
        case = hd.load_case(Path(folder))
        reading = perf_counter() - started
    result = hd.solve(case, seed=seed, gap=GAP, threads=1)
    assert result.feasible
    size = {"units": len(units), "periods": case.period_count}
    return size | {"read_seconds": reading, "seconds": result.seconds, "gap": result.gap}
