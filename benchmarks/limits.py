"""Whether a time limit is kept where a single model could take far longer, on copies of ded10."""

import warnings
from argparse import Namespace
from time import perf_counter

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all

LIMIT = 10
# Copies of the fleet, periods, zones for each unit, and whether there is wind and a battery.
SHAPES = {
    "many zones": (1, 24, 10, True),
    "long horizon": (1, 2000, 0, True),
    "large fleet": (100, 24, 0, False),
}


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    settings = [(shape, method) for shape in SHAPES for method in ("hybrid", "exact", "ima")]
    return {"limits": measure_all(measure, settings, options.jobs)}


def measure(shape: str, method: str) -> Row:
    warnings.simplefilter("ignore")
    hd.solve("eld3", time_limit=LIMIT)  # loads the libraries and the kernels
    case, started = build_case(*SHAPES[shape]), perf_counter()
    result = hd.solve(case, method, time_limit=LIMIT, threads=1)
    row = {"case": shape, "method": method, "seconds": perf_counter() - started}
    return row | {"gap": result.gap, "plan_is_finished": not result.notes}


def build_case(copies: int, periods: int, zones: int, has_plan: bool) -> hd.Case:
    base = hd.load_case("ded10")
    units = pd.concat([base.units] * copies).assign(name=[f"G{k + 1}" for k in range(10 * copies)])
    shares = (np.arange(zones)[:, None] + [0.3, 0.7]) / max(zones, 1)
    units["prohibited_zones"] = [
        (low + shares * (high - low)).tolist() if high > low else []
        for low, high in zip(units.p_min, units.p_max, strict=True)
    ]
    series = pd.DataFrame({"load": copies * np.resize(base.load, periods)})
    if not has_plan:
        return hd.Case(units, series)
    wind = np.random.default_rng(0).uniform(0, 120, periods)
    stores = hd.load_case("system2").storage
    settings = {"renewables": [{"name": "wind"}], "storage": stores, "strategy": "stable"}
    return hd.Case(units, series.assign(wind=wind), **settings)
