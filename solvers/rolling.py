"""A rolling horizon: solve a window and its look-ahead, keep the window, and move on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InfeasibleError
from hdeed_opt.core.parts import Storage
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.thermal import ThermalProblem
from hdeed_opt.solvers.methods import dispatch_units
from hdeed_opt.solvers.planning import PLANNING_SHARE, make_plan
from hdeed_opt.solvers.request import Request
from hdeed_opt.solvers.run import Prices, Run
from hdeed_opt.solvers.run.clock import out_of_time

BOUND_SHARE = 0.15  # of a time limit is kept for the whole horizon's bound
EXACT_WINDOW_GAP = 1e-3


@dataclass(frozen=True)
class _Kept:
    """The decisions kept from one window, which starts at period index `start`."""

    start: int
    power: Array
    plan: Plan
    prices: Prices | None


def roll(run: Run, case: Case, request: Request) -> str:
    """Leave a schedule for the whole horizon in `run`."""
    assert request.window is not None
    total = case.period_count
    kept: list[_Kept] = []
    with run.stage("windows"):
        with run.sparing(BOUND_SHARE * run.clock.left()):
            for start in range(0, total, request.window):
                stop = min(start + request.window, total)
                _advance(run, case, request, kept, range(start, stop), request.periods_ahead)
                run.fraction = stop / total
        run.problem = ThermalProblem(case.with_plan(Plan.joined([part.plan for part in kept])))
        run.offer(np.concatenate([part.power for part in kept]))
    if len(priced := [part.prices for part in kept if part.prices]) == len(kept):
        basis = f"{priced[0].basis}; each window's prices hold the windows before it fixed"
        run.prices = Prices(pd.concat([prices.load for prices in priced]), None, basis)

    if run.power is not None and request.method in ("hybrid", "exact"):
        from hdeed_opt.solvers.bounds.prover import Prover

        # The windows' own bounds prove nothing about the whole, but the price bound does.
        with run.stage("bound"):
            Prover(run).price_roughly()
    return run.stop_reason() or "windows"


def _advance(
    run: Run, case: Case, request: Request, kept: list[_Kept], window: range, ahead: int
) -> None:
    """Add a window to `kept`. If it is infeasible, widen it both ways until it is not."""
    start, stop, retreat = window.start, window.stop, 1
    while True:
        try:
            return kept.append(_solve_window(run, case, request, kept, start, stop, ahead))
        except InfeasibleError as error:
            is_whole = start == 0 and stop + ahead >= case.period_count
            if is_whole or error.stop_reason == "time_limit":
                raise
        # Earlier windows stranded this one, or its own end did. Take them back, and look further.
        start = kept[-min(retreat, len(kept))].start if kept else 0
        del kept[-retreat:]
        ahead, retreat = ahead + retreat * len(window), 2 * retreat


def _solve_window(
    run: Run, case: Case, request: Request, kept: list[_Kept], start: int, stop: int, ahead: int
) -> _Kept:
    end = min(stop + ahead, case.period_count)
    part = _window_case(case, start, end, kept[-1] if kept else None)
    if run.clock.overtime().is_up():
        raise out_of_time("a schedule for every window")
    inner = Run(
        seed=int(run.rng.integers(2**63)),
        target_gap=EXACT_WINDOW_GAP if request.gap is None else request.gap,
        clock=run.clock.part((stop - start) / (case.period_count - start)),
    )
    if case.plan:
        plan = case.plan[start:end]
    else:
        before = float(kept[-1].plan.delivered[-1]) if kept else None
        plan = make_plan(part, inner.clock.part(PLANNING_SHARE), before)
    inner.problem = ThermalProblem(part.with_plan(plan))
    stop_reason = dispatch_units(inner, replace(request, window=None), is_window=True)
    run.evaluations += inner.evaluations
    if inner.power is None and stop_reason == "time_limit":
        raise out_of_time("a schedule for every window")
    if inner.power is None:
        raise InfeasibleError("no schedule was found, though one may exist", "no_schedule")
    own = slice(stop - start)
    prices = inner.prices and replace(inner.prices, load=inner.prices.load.iloc[own])
    return _Kept(start, inner.power[own], plan[own], prices)


def _window_case(case: Case, start: int, end: int, before: _Kept | None) -> Case:
    units = case.units if before is None else case.units.assign(p_initial=before.power[-1].clip(0))
    energies = [store.energy_initial for store in case.storage]
    if before is not None:
        energies = before.plan.energy[-1].tolist()
    storage = [
        store.replace(
            energy_initial=min(max(energy, store.energy_min), store.energy_max),
            energy_final=_energy_floor(case, store, end),
        )
        for store, energy in zip(case.storage, energies, strict=True)
    ]
    series = case.series[start:end]
    return case.with_plan(None).replace(
        units=units, series=series, storage=storage, period_hours=case.period_hours
    )


def _energy_floor(case: Case, store: Storage, end: int) -> float:
    """What a store must hold at `end`: no less than it began with, and enough to finish."""
    sources = np.inf if store.grid_charging else case.available[end:].sum(axis=1)
    charge = np.broadcast_to(np.minimum(store.charge_max, sources), case.period_count - end)
    still_to_gain = case.period_hours * store.charge_efficiency * float(charge.sum())
    return max(min(store.energy_initial, store.final_floor), store.final_floor - still_to_gain)
