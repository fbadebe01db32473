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
from hdeed_opt.core.result import WHOLE_CASE, Interrupted, Result, Stage, relative_gap
from hdeed_opt.core.schedule import to_table
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.solvers.run.clock import Clock


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told. `fraction` runs from 0 to 1."""

    stage: str
    fraction: float
    objective: float | None = None
    gap: float | None = None


ProgressCallback = Callable[[Progress], None]


@dataclass(frozen=True, eq=False)
class Prices:
    """Marginal prices by period, the cap's shadow price, and what they hold fixed."""

    load: pd.Series
    emission: float | None
    basis: str


class Run:
    problem: ThermalProblem  # set once layer 1 has fixed the plan

    def __init__(
        self,
        seed: int = 0,
        time_limit: float | None = None,
        target_gap: float = 0.0,
        progress: ProgressCallback | None = None,
        clock: Clock | None = None,
    ) -> None:
        """A run inside another gets a part of that one's `clock`, in place of a time limit."""
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.clock = clock or Clock.start(time_limit, self._tick)
        self.target_gap = target_gap
        self.power: Array | None = None
        self.objective = np.inf
        self.bound = -np.inf
        self.evaluations = 0
        self.interrupted = False
        self.fraction = 0.0  # of the work, for a run without a time limit
        self.prices: Prices | None = None
        self._whole_clock = self.clock
        self._expected_bound = -np.inf
        self._notes: list[str] = []
        self._progress = progress
        self._stage = ""
        self._stages: dict[str, Stage] = {}
        self._history: list[tuple[float, str, float, float]] = []

    @property
    def fleet(self) -> Fleet:
        return self.problem.fleet

    @property
    def gap(self) -> float:
        return np.inf if self.power is None else relative_gap(self.objective, self.bound)

    def stop_reason(self) -> str | None:
        if self.interrupted:
            return "interrupted"
        if self.gap <= self.target_gap:
            return "gap"
        return "time_limit" if self.clock.left() <= 0 else None

    def should_stop(self) -> bool:
        return self.clock.is_up() or self.gap <= self.target_gap

    @contextmanager
    def sparing(self, seconds: float) -> Iterator[None]:
        """Hold time back for work that comes after, unless it would take a quarter of it."""
        whole = self.clock
        self.clock = whole.sparing(seconds if seconds < whole.left() / 4 else 0.0)
        try:
            yield
        finally:
            self.clock = whole

    def would_keep(self, power: Array, problem: ThermalProblem) -> bool:
        """A tie goes to the newcomer: near an optimum, 0.0001 MW changes no digit of the cost."""
        allowed = self.objective + 1e-14 * abs(self.objective)
        return float(problem.objective(power)) <= allowed and problem.is_feasible(power)

    def offer(self, power: Array, problem: ThermalProblem | None = None) -> bool:
        """Keep a schedule if it is feasible and the best so far; `problem` brings another plan."""
        problem = problem or self.problem
        if self.power is not None and problem is self.problem and (power == self.power).all():
            return False
        if not self.would_keep(power, problem):
            return False
        self.problem, self.power = problem, power.copy()
        if (objective := float(problem.objective(power))) < self.objective:
            self.objective = objective
            self._record()
        return True

    def prove(self, bound: float) -> None:
        self._expected_bound = -np.inf
        if bound > self.bound:
            self.bound = float(bound)
            self._record()

    def would_close_gap(self, bound: float) -> bool:
        """Show a bound that a solver has yet to stand by, and say whether it would be enough."""
        self._expected_bound = min(bound, self.objective)
        return self._expected_gap() <= self.target_gap

    def drop_bounds(self) -> None:
        """After an internal error, none of them can be trusted."""
        self.bound = -np.inf
        self._history = [(*entry[:3], -np.inf) for entry in self._history]
        self._stages = {name: replace(own, lower_bound=None) for name, own in self._stages.items()}

    def note(self, text: str) -> None:
        self._notes.append(text)

    def _expected_gap(self) -> float:
        bound = max(self.bound, min(self._expected_bound, self.objective))
        return np.inf if self.power is None else relative_gap(self.objective, bound)

    def _tick(self) -> bool:
        """Every loop asks the clock often, so this is where progress is reported."""
        if self._progress:
            fraction = min(max(self.fraction, self._whole_clock.used()), 1.0)
            known = map(_known, (self.objective, self._expected_gap()))
            self._progress(Progress(self._stage, fraction, *known))
        return self.interrupted

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time a stage. One that runs in several turns is listed once."""
        self._stage, started = name, perf_counter()
        objective_before, bound_before = self.objective, self.bound
        self.clock.tick()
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

    def result(self, method: str, stop_reason: str, assumptions: list[str]) -> Result:
        assert self.power is not None
        case, plan = self.problem.case, self.problem.plan
        totals = evaluate(case, self.power, plan)
        self._record()
        history = pd.DataFrame(
            self._history, columns=["seconds", "stage", "objective", "lower_bound"]
        )
        scope, prices = ", ".join(assumptions) or WHOLE_CASE, self.prices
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
            stop_reason=stop_reason,
            seconds=self.clock.seconds(),
            evaluations=self.evaluations,
            stages=_never_rising(self._stages.values()),
            schedule=to_table(case, self.power, plan),
            history=history.replace([np.inf, -np.inf], np.nan),
            prices=prices.load if prices else None,
            emission_price=prices.emission if prices else None,
            price_basis=prices.basis if prices else None,
            notes=tuple(dict.fromkeys([*plan.notes, *self._notes])),
        )

    def _record(self) -> None:
        relative_gap(self.objective, self.bound)  # raises if the two have crossed
        self._history.append((self._whole_clock.seconds(), self._stage, self.objective, self.bound))


def _never_rising(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    """A stage that found nothing better repeats the objective of the one listed before it."""
    listed, best = [], np.inf
    for stage in stages:
        best = best if stage.objective is None else min(best, stage.objective)
        listed.append(replace(stage, objective=_known(best)))
    return tuple(listed)


def _known(value: float) -> float | None:
    return value if np.isfinite(value) else None
