"""Run each measurement in a new single-threaded process, so that its memory is its own."""

import os
import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import pandas as pd
from rich.console import Console
from rich.progress import track

Row = dict[str, Any]


def measure_all(function: Callable[..., Row], settings: Iterable[tuple], jobs: int) -> pd.DataFrame:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    with ProcessPoolExecutor(jobs, get_context("spawn"), max_tasks_per_child=1) as pool:
        futures = [pool.submit(_with_memory, function, setting) for setting in settings]
        shown = track(futures, function.__module__, console=Console(stderr=True))
        return pd.DataFrame([future.result() for future in shown])


def _with_memory(function: Callable[..., Row], setting: tuple) -> Row:
    row = function(*setting)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return row | {"peak_mb": round(peak / (2**20 if sys.platform == "darwin" else 2**10))}
