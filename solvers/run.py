"""The state of one solve: its clock, its best schedule and bound, and why it stopped."""

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.evaluation import evaluate
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.result import Interrupted, Result, Stage, relative_gap
from hdeed_opt.core.schedule import to_table
from hdeed_opt.core.thermal import ThermalProblem


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told. `fraction` runs from 0 to 1."""

    stage: str
    fraction: float
    objective: float | None = None
    gap: float | None = None


ProgressCallback = Callable[[Progress], None]


class Run:
    problem: ThermalProblem  # set once layer 1 has fixed the plan

    def __init__(
        self,
        seed: int = 0,
        time_limit: float | None = None,
        target_gap: float = 0.0,
        progress: ProgressCallback | None = None,
        parent: "Run | None" = None,
    ) -> None:
        """A run inside `parent` keeps that one's progress alive, and is interrupted with it."""
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.time_limit = time_limit
        self.target_gap = target_gap
        self.power: Array | None = None
        self.objective = np.inf
        self.bound = -np.inf
        self.evaluations = 0
        self.interrupted = False
        self.closing_seconds = 0.0  # held back from the time limit for work after the search
        self.fraction = 0.0  # of the work, for a run without a time limit
        self.bound_scope: str | None = None  # if not the one that the case implies
        self.prices: pd.Series | None = None
        self.emission_price: float | None = None
        self.price_basis: str | None = None
        self._progress = progress
        self._parent = parent
        self._started = perf_counter()
        self._stage = ""
        self._stages: dict[str, Stage] = {}
        self._history: list[tuple[float, str, float, float]] = []

    @property
    def fleet(self) -> Fleet:
        return self.problem.fleet

    @property
    def gap(self) -> float:
        return np.inf if self.power is None else relative_gap(self.objective, self.bound)

    def seconds(self) -> float:
        return perf_counter() - self._started

    def time_used(self) -> float:
        """The share of the time limit that has passed; zero without a limit."""
        return 0.0 if self.time_limit is None else 1 - self.time_left() / self.time_limit

    def time_left(self) -> float:
        if self.time_limit is None:
            return np.inf
        return self.time_limit - min(self.closing_seconds, self.time_limit / 4) - self.seconds()

    def stop_reason(self) -> str | None:
        if self.interrupted:
            return "interrupted"
        if self.gap <= self.target_gap:
            return "gap"
        return "time_limit" if self.time_used() >= 1 else None

    def should_stop(self) -> bool:
        """Every loop asks this often, so it is also where progress is reported."""
        self._report()
        if self._parent:
            self._parent.should_stop()
            self.interrupted = self._parent.interrupted
        return self.stop_reason() is not None

    def offer(self, power: Array, problem: ThermalProblem | None = None) -> bool:
        """Keep a schedule if it is feasible and the best so far; `problem` brings another plan."""
        problem = problem or self.problem
        objective = float(problem.objective(power))
        if not (objective < self.objective and problem.is_feasible(power)):
            return False
        self.problem, self.power, self.objective = problem, power.copy(), objective
        self._record()
        return True

    def prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = float(bound)
            self._record()

    def _report(self) -> None:
        if self._progress:
            fraction = min(max(self.fraction, self.time_used()), 1.0)
            self._progress(
                Progress(self._stage, fraction, *map(_known, (self.objective, self.gap)))
            )

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time a stage. One that runs in several turns is listed once."""
        self._stage, started = name, perf_counter()
        objective_before, bound_before = self.objective, self.bound
        self._report()
        yield
        earlier = self._stages.get(name, Stage(name, _known(objective_before), 0.0))
        seconds = earlier.seconds + perf_counter() - started
        bound = self.bound if self.bound > bound_before else earlier.lower_bound
        objective = self.objective if self.objective < objective_before else earlier.objective
        self._stages[name] = Stage(name, objective, seconds, bound)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let Ctrl-C end the run in good order; at once if it is the second or nothing is found."""
        is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not is_ours or threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            if self.power is None:
                raise Interrupted
            self.interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def result(self, method: str, own_stop_reason: str) -> Result:
        assert self.power is not None
        case, plan = self.problem.case, self.problem.plan
        totals = evaluate(case, self.power, plan)
        self._record()
        history = pd.DataFrame(
            self._history, columns=["seconds", "stage", "objective", "lower_bound"]
        )
        scope = self.bound_scope or ("whole case" if case.is_thermal_only else "fixed plan")
        return Result(
            case=case.with_plan(plan),
            method=method,
            seed=self.seed,
            feasible=totals.feasible,
            cost=totals.cost,
            emission=totals.emission,
            objective=totals.objective,
            loss=totals.loss,
            max_violation=totals.max_violation,
            lower_bound=_known(self.bound),
            bound_scope=scope if np.isfinite(self.bound) else None,
            stop_reason=self.stop_reason() or own_stop_reason,
            seconds=self.seconds(),
            evaluations=self.evaluations,
            stages=_never_rising(self._stages.values()),
            schedule=to_table(case, self.power, plan),
            history=history.replace([np.inf, -np.inf], np.nan),
            prices=self.prices,
            emission_price=self.emission_price,
            price_basis=self.price_basis,
        )

    def _record(self) -> None:
        self._history.append((self.seconds(), self._stage, self.objective, self.bound))


def _never_rising(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    """A stage that found nothing better repeats the objective of the one listed before it."""
    listed, best = [], np.inf
    for stage in stages:
        best = best if stage.objective is None else min(best, stage.objective)
        listed.append(replace(stage, objective=_known(best)))
    return tuple(listed)


def _known(value: float) -> float | None:
    return value if np.isfinite(value) else None
