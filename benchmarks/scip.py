"""SCIP on the plain nonlinear model of a thermal case, written in a few equivalent ways."""

from time import perf_counter
from typing import NamedTuple

import numpy as np
import pyscipopt as scip

import hdeed_opt as hd
from benchmarks.trace import Trace


class Variant(NamedTuple):
    """None of these changes the problem, and each changes how SCIP fares."""

    bounds_ripple: bool
    splits_ramps: bool  # into a row for up and one for down
    balances_first: bool  # before the period's other rows


VARIANTS = {
    "scip-a": Variant(bounds_ripple=True, splits_ramps=False, balances_first=True),
    "scip-b": Variant(bounds_ripple=False, splits_ramps=True, balances_first=False),
    "scip-c": Variant(bounds_ripple=True, splits_ramps=True, balances_first=False),
}


def solve(variant: str, case: hd.Case, seed: int, seconds: float) -> Trace:
    started = perf_counter()
    model, power = _build(case, VARIANTS[variant])
    model.hideOutput()
    model.setParams({"limits/time": seconds, "randomization/randomseedshift": seed})
    trace = Trace()

    def record(model: scip.Model, event: scip.scip.Event) -> None:
        if event.getType() == scip.SCIP_EVENTTYPE.BESTSOLFOUND:
            best = model.getBestSol()
            outputs = [[model.getSolVal(best, variable) for variable in row] for row in power]
            trace.schedules.append((perf_counter() - started, np.array(outputs)))
        elif not model.isInfinity(-model.getDualbound()):
            trace.bounds.append((perf_counter() - started, model.getDualbound()))

    events = [scip.SCIP_EVENTTYPE.BESTSOLFOUND, scip.SCIP_EVENTTYPE.DUALBOUNDIMPROVED]
    model.attachEventHandlerCallback(record, events)
    model.optimize()
    trace.bounds.append((min(perf_counter() - started, seconds), model.getDualbound()))
    return trace


def _build(case: hd.Case, variant: Variant) -> tuple[scip.Model, list[list[scip.Variable]]]:
    model, units = scip.Model(), list(case.units.itertuples())
    power = [[model.addVar(lb=unit.p_min, ub=unit.p_max) for unit in units] for _ in case.load]
    for period, (load, outputs) in enumerate(zip(case.load, power, strict=True)):
        loss = 0
        if case.loss_b is not None:
            terms = np.ndenumerate(case.loss_b)
            loss = scip.quicksum(float(b) * outputs[i] * outputs[j] for (i, j), b in terms)
        balance = scip.quicksum(outputs) - loss == load
        if variant.balances_first:
            model.addCons(balance)
        for place, (unit, output) in enumerate(zip(units, outputs, strict=True)):
            fuel = unit.cost_quadratic * output**2 + unit.cost_linear * output + unit.cost_constant
            ripple = unit.valve_amplitude * scip.sin(unit.valve_frequency * (output - unit.p_min))
            # SCIP does far better on this form than on one row with abs() in it.
            most = unit.valve_amplitude if variant.bounds_ripple else None
            magnitude = model.addVar(lb=0, ub=most, obj=1)
            model.addCons(magnitude >= ripple)
            model.addCons(magnitude >= -ripple)
            model.addCons(model.addVar(obj=1) >= fuel)
            if period:
                step = output - power[period - 1][place]
                if variant.splits_ramps:
                    model.addCons(step <= unit.ramp_up)
                    model.addCons(-step <= unit.ramp_down)
                else:
                    model.addCons(-unit.ramp_down <= (step <= unit.ramp_up))
        if not variant.balances_first:
            model.addCons(balance)
    return model, power
