"""Run one solve, and keep whatever it ends in."""

import signal
import warnings
from contextlib import nullcontext
from dataclasses import dataclass
from time import perf_counter, process_time
from typing import Any
from unittest.mock import patch

import hdeed_opt as hd
from benchmarks.audit.dice import Record
from hdeed_opt.core.errors import InputNote
from hdeed_opt.solvers import effort

PATIENCE = 5.0  # CPU seconds, for a solve with no time limit
# With these, even the smallest fleet takes the route of a large one.
AS_LARGE = {"MANY_STRAIGHT_OUTPUTS": 0, "MANY_OUTPUTS": 0, "FIRST_NEIGHBOURHOOD": 3}


@dataclass(frozen=True)
class Solve:
    options: Record
    ending: hd.Result | Exception
    seconds: float = 0.0


class _Impatience:
    """Presses Ctrl-C on the rare long solve. A time limit would change how every solve works."""

    def __init__(self) -> None:
        self.deadline, self.has_pressed = process_time() + PATIENCE, False

    def __call__(self, progress: Any) -> None:
        if not self.has_pressed and progress.gap is not None and process_time() > self.deadline:
            self.has_pressed = True
            signal.raise_signal(signal.SIGINT)


def solve(case: hd.Case, options: Record, name: str = "") -> Solve:
    started, impatience = perf_counter(), _Impatience()
    progress = None if "time_limit" in options else impatience
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    as_large = patch.multiple(effort, **AS_LARGE) if name.endswith("by prices") else nullcontext()
    with warnings.catch_warnings(), as_large:
        warnings.simplefilter("ignore", InputNote)
        try:
            ending: hd.Result | Exception = hd.solve(case, progress=progress, **options)
        except hd.Interrupted as stop:
            if not impatience.has_pressed:
                raise
            ending = stop.result or RuntimeError("Ctrl-C lost the schedule")
        except Exception as error:  # every one is counted
            ending = error
    return Solve(options, ending, perf_counter() - started)
