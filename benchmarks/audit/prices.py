"""Hold a result's prices against a second solve.

At an optimum, the least objective has the same one-sided slopes as that of the tangent LP. A price
must lie between the LP's slopes after a tiny step and after a small one. They differ only where a
limit is nearer than the small step, so with round numbers they are equal.
"""

import math
from collections.abc import Collection, Iterator
from copy import copy
from dataclasses import dataclass, field

import numpy as np

import hdeed_opt as hd
from benchmarks.audit.cases import Drawn
from benchmarks.audit.linear import Solution, Unsettled
from benchmarks.audit.tangent import DIRECTIONS, PLAN, SHED, TOLERANCE, TRADE, Tangent

COMMITMENT = "the commitment"
KNOWN = {
    "nothing", PLAN, TRADE, SHED, DIRECTIONS, COMMITMENT, "the added constraints",
    "each unit's valve arc", "each unit's side of its zones", "each unit's segment",
}  # fmt: skip
# As shares of the case's largest power. The odd digits keep them off the corners of rounded inputs.
TINY_STEP, SMALL_STEP, REACH = 1.37e-9, 1.37e-5, 2e-3
PRECISION = 1e-4  # as a share of the price, and of a usual price
USUAL_PRICE = 10.0  # $/MWh
STILL = 1e-3  # as a share of the reach
MOST_LPS = 100


@dataclass
class PriceCheck:
    checked: int = 0
    faults: list[str] = field(default_factory=list)
    doubt: str = ""  # why the rest were not checked


def check_prices(drawn: Drawn, result: hd.Result, is_whole: bool = True) -> PriceCheck:
    case, check = drawn.case, PriceCheck()
    if result.prices is None or not (is_whole or _has_independent_periods(drawn)):
        return check
    basis = (result.price_basis or "").partition("; ")[0]
    held = set(basis.removeprefix("held fixed: ").split(", "))
    if held - KNOWN or (case.can_switch and COMMITMENT not in held):
        return PriceCheck(faults=[f"'{basis}' is not what this solve can have held"])
    try:
        for name, price, (low, high), usual in _brackets(drawn, result, held):
            check.checked += 1
            if not _lies_between(price, low, high, usual):
                check.faults.append(f"{name} is {price:.6g}, not {low:.6g} to {high:.6g} ({basis})")
    except Unsettled as doubt:
        check.doubt = str(doubt)
    return check


def _has_independent_periods(drawn: Drawn) -> bool:
    case = drawn.case
    links = case.units.filter(["ramp_up", "ramp_down", "stop_limit"])
    return not (links.notna().any(axis=None) or case.storage or drawn.rules)


def _lies_between(price: float, low: float, high: float, usual: float) -> bool:
    """An infinite slope means that no more can be served, for which the price is NaN."""
    if math.isnan(price):
        return high == math.inf
    margin = PRECISION * (abs(price) + usual)
    return low - margin <= price <= high + margin


def _brackets(
    drawn: Drawn, result: hd.Result, held: Collection[str]
) -> Iterator[tuple[str, float, list[float], float]]:
    """Each price, the slopes that it must lie between, and the usual size of such a price."""
    case, scale = drawn.case, drawn.scale
    size = max(case.load.max(), case.fleet.p_max.max(), scale.power)
    usual = USUAL_PRICE * scale.money / scale.power
    lp = _at_rest(drawn, result, held, REACH * size, PRECISION / 5 * usual * case.period_hours)
    steps = TINY_STEP * size, max(SMALL_STEP * size, 20 * TOLERANCE)
    for period, price in enumerate(result.prices):
        slopes = [_slope(lp, period, step) / case.period_hours for step in steps]
        yield f"the price of period {period + 1}", price, sorted(slopes), usual
    if case.emission_cap is not None and result.emission_price is not None:
        savings = [-_slope(lp, case.period_count, step / scale.power) for step in steps]
        yield "the cap's price", result.emission_price, sorted(savings), usual * scale.power


def _at_rest(
    drawn: Drawn, result: hd.Result, held: Collection[str], reach: float, flat: float
) -> Tangent:
    """The tangent at the optimum under what is held."""
    point = {name: own.to_numpy(float) for name, own in result.schedule.items()}
    moves: dict[tuple[str, int], float] = {}
    reaches: dict[tuple[str, int], float] = {}
    for _ in range(MOST_LPS):
        lp = Tangent(drawn, point, held, reach, {})
        if not (found := lp.solve()):  # the schedule leans on the tolerance
            lp.forgive(2 * TOLERANCE)
            found = lp.solve()
        if not found:
            break
        if _is_at_rest(lp, found, flat):
            return lp
        if not lp.is_convex:  # so another search could end at another optimum
            raise Unsettled("a nonconvex schedule is not at rest")
        lp = Tangent(drawn, point, held, reach, reaches)
        if not (found := lp.solve()):
            break
        for key, variable in lp.curved.items():
            move, most = found.changes[variable], lp.reach[variable]
            if abs(move) > 0.99 * most:  # stride on, or else close in on what was overshot
                reaches[key] = most * (0.4 if move * moves.get(key, 0.0) < 0 else 1.5)
            moves[key] = move
        point |= {
            name: np.array([flow.after(found.changes) for flow in flows])
            for name, flows in lp.columns.items()
        }
    raise Unsettled("it did not come to rest")


def _is_at_rest(lp: Tangent, found: Solution, flat: float) -> bool:
    """Whether the outputs with curves stay put, or move only along slopes of `flat` or less."""
    curved = list(lp.curved.values())
    distance = abs(found.changes[curved]).sum()
    gain = abs(lp.objective.after(found.changes) - lp.objective.value)
    is_idle = distance <= STILL * lp.step or gain <= flat * distance
    return is_idle and all(abs(found.slopes[curved]) <= flat)


def _slope(lp: Tangent, variable: int, step: float) -> float:
    if not (found := lp.solve({variable: step})):
        return math.inf
    if not _can_run_one_way(lp, found, {variable: step}):
        raise Unsettled("a store or the grid would run both ways")
    return float(found.slopes[variable])


def _can_run_one_way(lp: Tangent, found: Solution, moved: dict[int, float]) -> bool:
    """Whether the LP gains nothing from opposed flows, which it has no rule against."""
    noise = 1e-9 * lp.step
    flows = [sorted(two, key=lambda flow: flow.after(found.changes)) for two in lp.opposed]
    if all(lesser.after(found.changes) <= noise for lesser, _ in flows):
        return True
    one_way = copy(lp)
    one_way.rows = [*lp.rows, *((lesser, False) for lesser, _ in flows)]
    if not (other := one_way.solve(moved)):
        return False
    loss = lp.objective.after(other.changes - found.changes) - lp.objective.value
    return loss <= noise * max(map(abs, lp.objective.slopes.values()))
