"""How far the proof gets in a minute on every core, and what a second thread is worth."""

from argparse import Namespace
from itertools import product

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all

# A built-in case and a factor on its load. "unlike" is 1,000 units, no two the same.
CASES = (
    *(("deed5", factor) for factor in (0.8, 0.85, 0.9, 0.95, 1.0)),
    *((name, 1.0) for name in ("ded5", "ded10", "ded10-loss", "unlike")),
)
RACES = (("ded10", 2e-4), ("ded100", 5e-4))  # to this gap
VARIED = (
    "cost_quadratic",
    "cost_linear",
    "valve_amplitude",
    "valve_frequency",
    "ramp_up",
    "ramp_down",
)


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    gaps = measure_all(measure, [(*case, options.seconds) for case in CASES], jobs=1)
    settings = product(range(options.seeds or 3), RACES, (1, 2))
    runs = measure_all(race, [(*own, threads, seed) for seed, own, threads in settings], jobs=1)
    seconds = runs.pivot(index=["case", "seed"], columns="threads", values="seconds")
    summary = seconds.assign(times_sooner=seconds[1] / seconds[2]).groupby("case").median()
    return {"proofs": gaps, "threads": summary.reset_index(), "threads-runs": runs}


def measure(name: str, factor: float, seconds: float) -> Row:
    case = build_case(name, factor)
    result = hd.solve(case, time_limit=seconds)
    found = {key: getattr(result, key) for key in ("objective", "lower_bound", "gap", "seconds")}
    violation = hd.check(case, result.schedule).max_violation
    return {"case": name, "load": factor, **found, "violation": violation}


def race(name: str, gap: float, threads: int, seed: int) -> Row:
    """The time limit lifts the limit on rounds, and is too long to sway the work."""
    result = hd.solve(name, seed=seed, gap=gap, threads=threads, time_limit=1e6)
    found = {"objective": result.objective, "gap": result.gap, "seconds": result.seconds}
    return {"case": name, "seed": seed, "threads": threads, **found}


def build_case(name: str, factor: float) -> hd.Case:
    if name != "unlike":
        case = hd.load_case(name)
        return case.replace(series=case.series.assign(load=factor * case.load))
    base, rng = hd.load_case("ded10"), np.random.default_rng(1)
    units = pd.concat([base.units] * 100).assign(name=[f"G{k + 1}" for k in range(1000)])
    varied = {column: units[column] * rng.uniform(0.9, 1.1, 1000) for column in VARIED}
    return hd.Case(units.assign(**varied), 100 * factor * base.load)
