"""Whether the limits hold: on time where a single model could take far longer, and on memory."""

import resource
import warnings
from argparse import Namespace
from bisect import bisect_left
from contextlib import suppress
from time import perf_counter, process_time
from typing import Any

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all
from hdeed_opt.solvers.request import Request

LIMIT = 10
# Copies of the fleet, periods, zones for each unit, and whether there is wind and a battery.
SHAPES = {
    "many zones": (1, 24, 10, True),
    "long horizon": (1, 2000, 0, True),
    "large fleet": (100, 24, 0, False),
}

CAP = 2 * 2**30  # bytes of address space, in which to refuse
TOO_LONG = 8_760  # periods
SHORT_TIMES = {"min_up_hours": 4, "min_down_hours": 4, "hot_start_cost": 500}
LONG_TIMES = SHORT_TIMES | {"min_up_hours": 200, "min_down_hours": 200}
LONG_HOT = SHORT_TIMES | {"cold_start_cost": 900, "cold_start_hours": 100}
# Units, stores, the units' columns on commitment, and the seconds for the longest case accepted.
LARGE: dict[str, tuple[int, int, dict[str, Any], float]] = {
    "commitment": (20, 0, SHORT_TIMES, 400),
    "long minimum times": (4, 0, LONG_TIMES, 120),
    "long hot starts": (4, 0, LONG_HOT, 200),
    "many stores": (2, 100, {}, 240),
}


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    settings = [(shape, method) for shape in SHAPES for method in ("hybrid", "exact", "ima")]
    large = [(shape,) for shape in LARGE]
    return {
        "limits": measure_all(measure, settings, options.jobs),
        "refusals": measure_all(measure_refusal, large, options.jobs),
        "memory": measure_all(measure_largest, large, options.jobs),
    }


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


def measure_refusal(shape: str) -> Row:
    """The seconds are all those of the process, with the loading of the libraries."""
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    try:
        hd.solve(large_case(shape, TOO_LONG))
    except hd.InputError as error:
        return {"case": shape, "seconds": process_time(), "refusal": str(error)}
    raise AssertionError(f"{shape} was not refused")


def measure_largest(shape: str) -> Row:
    def is_refused(periods: int) -> bool:
        with suppress(hd.InputError):
            Request().check(large_case(shape, periods))
            return False
        return True

    warnings.simplefilter("ignore")
    periods = bisect_left(range(1, TOO_LONG), True, key=is_refused)
    result = hd.solve(large_case(shape, periods), time_limit=LARGE[shape][-1], threads=1)
    return {"case": shape, "periods": periods, "gap": result.gap}


def large_case(shape: str, periods: int) -> hd.Case:
    count, stores, commitment, _ = LARGE[shape]
    rank = np.arange(count)
    costs = {"cost_constant": 200 + 7 * rank, "cost_linear": 15 + rank, "cost_quadratic": 0.01}
    units = pd.DataFrame({"name": rank, "p_min": 30, "p_max": 100} | costs | commitment)
    load = count * (55 + 25 * np.sin(np.arange(periods) * np.pi / 12))
    store = {"energy_initial": 0.5, "charge_max": 0.2, "discharge_max": 0.2, "grid_charging": True}
    storage = [{"name": f"S{k}", "energy_max": 1 + k / 100} | store for k in range(stores)]
    return hd.Case(units, load, storage=storage, strategy="economic")
