"""What marginal prices add to the time of a week in windows."""

import warnings
from argparse import Namespace
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.isolation import Row, measure_all
from hdeed_opt.solvers.linear.pricing import Pricer

CASES = [(name, "stable") for name in ("ded10", "system1", "island")]
CASES += [(name, "economic") for name in ("uc10", "system1", "island", "system1-tariff")]


def run(options: Namespace) -> dict[str, pd.DataFrame]:
    return {"prices": measure_all(measure, CASES, options.jobs)}


def measure(name: str, strategy: str) -> Row:
    warnings.simplefilter("ignore")
    day, pricing, find_prices = hd.load_case(name).replace(strategy=strategy), [], Pricer.prices
    week = pd.concat([day.series.drop(columns="period")] * 7, ignore_index=True)
    week["load"] *= np.repeat(1 - np.arange(7) / 100, day.period_count)
    hd.solve(day, window=12, threads=1)  # loads the libraries and the kernels

    def timed(*arguments: Any) -> Any:
        started, prices = process_time(), find_prices(*arguments)
        pricing.append(process_time() - started)
        return prices

    with patch.object(Pricer, "prices", timed):
        started = process_time()
        result = hd.solve(day.replace(series=week), window=24, threads=1)
    seconds = process_time() - started
    assert result.prices is not None
    added = sum(pricing) / (seconds - sum(pricing))
    return {"case": name, "strategy": strategy, "seconds": seconds, "added": added}
