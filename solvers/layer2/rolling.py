"""A rolling horizon: solve a window and its look-ahead, keep the window, and move on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import DispatchProblem
from hdeed_opt.core.errors import InfeasibleError, InputError
from hdeed_opt.core.parts import Storage
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.screening import not_found
from hdeed_opt.solvers import effort
from hdeed_opt.solvers.job import Job
from hdeed_opt.solvers.layer1.planner import layer_1_clock, make_plan
from hdeed_opt.solvers.layer2.counted_reserve import units_to_keep_on, with_units_kept_on
from hdeed_opt.solvers.route import WindowPart
from hdeed_opt.solvers.run import Run
from hdeed_opt.solvers.run.clock import out_of_time
from hdeed_opt.solvers.run.method_result import MethodResult, Prices, without_schedule


@dataclass(frozen=True)
class _Kept:
    """The decisions kept from one window, which starts at period index `start`."""

    start: int
    power: Array
    plan: Plan
    prices: Prices | None
    foreseen: Array  # the outputs of its look-ahead


def roll_windows(job: Job) -> None:
    """Leave a schedule for the whole horizon in the run.

    If the work is cut short, leave one for the periods that are finished.
    """
    run, request, total = job.run, job.route.request, job.case.period_count
    length, ahead = request.window or total, request.periods_ahead
    windows = run.reserving(effort.BOUND_SHARE * run.clock.left())
    kept: list[_Kept] = []
    with run.journal.stage("windows"):
        try:
            for start in range(0, total, length):
                window = range(start, min(start + length, total))
                kept = _advanced(windows, job, kept, window, ahead)
                run.journal.advance(window.stop / total)
        except KeyboardInterrupt:
            if not kept:
                raise
            run.ctrl_c.is_pressed = True
        finally:
            _offer(job, kept)
    job.result = MethodResult(run.stop_reason() or "windows", _joined_prices(kept))


def _offer(job: Job, kept: list[_Kept]) -> None:
    """Join the windows into a schedule of the case, cut to the periods that they cover."""
    if not kept:
        return
    run, case, constraints = job.run, job.case, job.scope.constraints
    plan, power = _joined(case, kept)
    if len(power) < case.period_count:
        share = f"the first {len(power):,} of {case.period_count:,} periods"
        run.journal.note(f"the solve was cut short, so the schedule and totals cover only {share}")
        floors = [store.energy_min for store in case.storage]
        name = f"{case.name:.150}, {share}"  # a name has at most 200 characters
        case = case.window(0, len(power), floors=floors).replace(name=name)
        constraints = constraints.in_window(case, len(power), *_joined(case, []))
    run.best.begin(DispatchProblem(case.with_plan(plan)), constraints)
    run.best.offer(power)


def _joined(case: Case, kept: list[_Kept]) -> tuple[Plan, Array]:
    if not kept:
        return Plan.empty(0), np.empty((0, len(case.fleet)))
    return Plan.joined([part.plan for part in kept]), np.concatenate([part.power for part in kept])


def _joined_prices(kept: list[_Kept]) -> Prices | None:
    if len(priced := [part.prices for part in kept if part.prices]) < len(kept):
        return None
    windows = "each window's prices hold the windows before it fixed"
    return Prices(
        pd.concat([prices.load for prices in priced]),
        [name for prices in priced for name in prices.held],
        [*(text for prices in priced for text in prices.remarks), windows],
    )


def _advanced(run: Run, job: Job, kept: list[_Kept], window: range, ahead: int) -> list[_Kept]:
    """`kept` and one more window. If that is infeasible, widen it both ways until it is not."""
    case, start, stop, retreat = job.case, window.start, window.stop, 1
    while True:
        try:
            return [*kept, _solve_window(run, job, kept, start, stop, ahead)]
        except InputError as error:
            if retreat == 1 or error.problems[0].source != "window":
                raise
            cause = f"period {case.periods[window.start]}: its window has no schedule"
            raise not_found([f"{cause}, and is too large to widen any further"]) from None
        except InfeasibleError as error:
            is_whole = start == 0 and stop + ahead >= case.period_count
            if is_whole or error.stop_reason == "time_limit":
                raise
        # Earlier windows stranded this one, or its own end did. Take them back, and look further.
        start, kept = kept[-min(retreat, len(kept))].start if kept else 0, kept[:-retreat]
        ahead, retreat = ahead + retreat * len(window), 2 * retreat


def _solve_window(
    run: Run, job: Job, kept: list[_Kept], start: int, stop: int, ahead: int
) -> _Kept:
    case, request = job.case, job.route.request
    end = min(stop + ahead, case.period_count)
    floors, wished = _energy_floors(case, end)
    past = [(window.plan, window.power) for window in kept]
    stay_on = np.zeros(len(case.fleet), bool)
    if kept and case.fleet.is_reserve_in_ramps:
        stay_on = units_to_keep_on(case, *_joined(case, kept), kept[-1].foreseen)
    part = with_units_kept_on(case.window(start, end, past, floors), stay_on)
    if run.clock.overtime().is_up():
        raise out_of_time("a schedule for every window")
    share = (stop - start) / (case.period_count - start)
    inner = run.part(share, effort.WINDOW_GAP if request.gap is None else request.gap)
    if case.plan:  # its commitment, unless held, may not fit what the earlier windows chose
        part = part.with_plan(case.plan[start:end]).with_open_commitment()
    before = float(kept[-1].plan.delivered[-1]) if kept else None
    if constraints := request.constraints:
        constraints = constraints.in_window(case, end, *_joined(case, kept))
    clock = layer_1_clock(case, inner.clock)
    part = part.with_plan(make_plan(part, clock, constraints, before, wished))
    if wished and part.plan:  # so that the prices spend no more of the stores than the plan did
        reached = np.clip(part.plan.energy[-1], floors, wished).tolist()
        lowered = with_units_kept_on(case.window(start, end, past, reached), stay_on)
        part = lowered.with_plan(part.plan)
    guess = _guess(kept[-1], part.period_count) if kept else None
    window_route = job.route.for_window(part, constraints, WindowPart(stop - start, guess))
    result = Job(window_route, job.steps_for, inner).follow_route()
    run.journal.count(inner.journal.evaluations)
    if not inner.best.is_found:
        raise without_schedule(result)
    periods = slice(stop - start)
    power, plan = inner.best.power, inner.best.problem.plan
    return _Kept(start, power[periods], plan[periods], result.prices, power[periods.stop :])


def _guess(last: _Kept, periods: int) -> Array:
    """What the last window foresaw, and after that its outputs over again."""
    known = np.concatenate([last.foreseen, last.power])
    return np.resize(known, (periods, known.shape[1]))


def _energy_floors(case: Case, end: int) -> tuple[list[float], list[float]]:
    """What the stores must hold at `end`, and any more that they should unless load is then shed.

    So that a window does not spend it all, a store should hold no less than it began with.
    """
    if case.plan:  # a given plan already meets the final energy
        return [0.0] * len(case.storage), []
    needed = [_needed_to_finish(case, store, end) for store in case.storage]
    wished = [
        max(min(store.energy_initial or 0.0, store.final_floor), least)
        for store, least in zip(case.storage, needed, strict=True)
    ]
    return (wished, []) if case.shedding_cost is None or wished == needed else (needed, wished)


def _needed_to_finish(case: Case, store: Storage, end: int) -> float:
    """With less than this at `end`, a store cannot reach its final energy."""
    sources = np.inf if store.grid_charging else case.available[end:].sum(axis=1)
    charge = np.broadcast_to(np.minimum(store.charge_max, sources), case.period_count - end)
    needed, retention = store.final_floor, max(store.retention(case.period_hours), 1e-300)
    for gain in (case.period_hours * store.charge_efficiency * charge[::-1]).tolist():
        needed = min(max((needed - gain) / retention, store.energy_min), store.energy_max)
        if needed == store.energy_min and retention == 1:  # and so it stays
            break
    return needed
