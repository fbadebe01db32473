"""True cost, emission, loss and violations of a schedule, whichever method made it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
import pandas as pd

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.costs import period_totals, switching_costs
from hdeed_opt.core.display import Displayed
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.labels import Labels
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.schedule import from_table
from hdeed_opt.core.tolerance import TOLERANCE

# A rule, what it applies to, and by how much each period breaks it.
Excess = tuple[str, str, Array]


@dataclass(frozen=True, eq=False)
class Evaluation(Displayed):
    """What `check` finds in a schedule. The totals are over all periods.

    Attributes:
        violations: A table with the columns rule, name, period and amount.
        max_violation: The largest amount, even if that is within the tolerance.
        cost: In the case's currency.
        emission: In the case's unit.
        objective: The weighted sum of cost and emission.
        loss: MWh lost in the lines.
        switching_cost: The part of `cost` that pays for starts and stops.
        carbon_cost: The part of `cost` that pays the carbon price.
        unserved: MWh of load that is shed.
    """

    cost: float
    emission: float
    objective: float
    loss: float
    max_violation: float
    violations: pd.DataFrame
    switching_cost: float = 0.0
    carbon_cost: float = 0.0
    unserved: float = 0.0
    labels: Labels = field(default=Labels(), repr=False)

    @property
    def feasible(self) -> bool:
        """Whether there is no violation."""
        return self.violations.empty


def check(case: Case, schedule: pd.DataFrame, tolerance: float = TOLERANCE) -> Evaluation:
    """Recompute a schedule's totals and list every rule it breaks by more than `tolerance`."""
    if not (isinstance(tolerance, Real) and 0 <= tolerance < np.inf):
        raise InputError(Problem("tolerance", "must be a finite number, zero or more"))
    return evaluate(case, *from_table(case, schedule), tolerance)


def evaluate(case: Case, power: Array, plan: Plan, tolerance: float = TOLERANCE) -> Evaluation:
    cost, emission = (float(total.sum()) for total in period_totals(case, power, plan, tolerance))
    excesses = [*_thermal_excesses(case, power, plan), *_plan_excesses(case, plan)]
    if case.emission_cap is not None:
        excesses.append(("emission cap", "system", _at_end(case, emission - case.emission_cap)))
    periods = case.periods
    violations = [
        (rule, name, periods[period], float(excess[period]))
        for rule, name, excess in excesses
        for period in np.flatnonzero(~(excess <= tolerance))
    ]
    return Evaluation(
        cost=cost,
        emission=emission,
        objective=case.objective(cost, emission),
        loss=float(case.period_hours * case.fleet.losses(power).sum()),
        max_violation=max(0.0, *(float(excess.max()) for _, _, excess in excesses)),
        violations=pd.DataFrame(violations, columns=["rule", "name", "period", "amount"]),
        switching_cost=float(switching_costs(case, plan).sum()),
        carbon_cost=case.carbon_price * emission,
        unserved=float(case.period_hours * plan.unserved.sum()),
        labels=case.labels,
    )


def is_feasible_plan(case: Case, plan: Plan) -> bool:
    """Whether a plan keeps the rules of commitment, renewables, storage, grid and strategy."""
    if case.strategy == "no-storage":
        cannot_charge = [not store.flow_limits(case.strategy)[0] for store in case.storage]
        if plan.discharge.any() or plan.charge.any(where=np.array(cannot_charge, bool)):
            return False
    return worst_plan_excess(case, plan)[0] <= TOLERANCE


def keeps_strategy(case: Case, plan: Plan) -> bool:
    """Whether layer 1 could have chosen a plan: it is feasible and keeps the storage margin."""
    return is_feasible_plan(case, plan) and all(
        _outside(energy, *store.planning_range(case.storage_margin)).max() <= TOLERANCE
        for store, energy in zip(case.storage, plan.energy.T, strict=True)
    )


def worst_plan_excess(case: Case, plan: Plan) -> tuple[float, str, str]:
    """The most by which a plan breaks a rule, with that rule and what it applies to."""
    return max(
        (float(excess.max()), rule, name) for rule, name, excess in _plan_excesses(case, plan)
    )


def initial_energies(case: Case, plan: Plan) -> list[float]:
    return [
        store.energy_before(last) for store, last in zip(case.storage, plan.energy[-1], strict=True)
    ]


def _thermal_excesses(case: Case, power: Array, plan: Plan) -> Iterator[Excess]:
    fleet, envelope = case.fleet, case.envelope(plan)
    yield "balance", "system", abs(fleet.net_output(power) + plan.supply - case.load)
    yield from _by_unit(case, envelope.excesses(power))
    if case.reserve:
        yield "reserve", "system", case.reserve_required - envelope.reserve(power).sum(axis=1)


def _commitment_excesses(case: Case, plan: Plan) -> Iterator[Excess]:
    """None while the commitment is still to be chosen."""
    if not case.can_switch or plan.on is not None:
        excesses = case.fleet.switching.excesses(case.commitment(plan))
        yield from _by_unit(case, {rule: own for rule, own in excesses.items() if own.max() > 0})


def _by_unit(case: Case, excesses: dict[str, Array]) -> Iterator[Excess]:
    for rule, excess in excesses.items():
        for unit, name in enumerate(case.fleet.names):
            yield rule, name, excess[:, unit]


def _plan_excesses(case: Case, plan: Plan) -> Iterator[Excess]:
    yield from _commitment_excesses(case, plan)
    curtailed = plan.curtailed(case.available)
    least_share = np.minimum.reduce([plan.to_grid, plan.to_storage, curtailed])
    for plant, share in zip(case.renewables, least_share.T, strict=True):
        yield "forecast", plant.name, -share

    flows = zip(case.storage, plan.charge.T, plan.discharge.T, plan.energy.T, strict=True)
    for store, charge, discharge, energy in flows:
        gain = charge * store.charge_efficiency - discharge / store.discharge_efficiency
        before = np.append(store.energy_before(energy[-1]), energy[:-1])
        change = energy - store.retention(case.period_hours) * before
        yield "energy balance", store.name, abs(change - case.period_hours * gain)
        yield "energy limit", store.name, _outside(energy, store.energy_min, store.energy_max)
        yield "charge limit", store.name, _outside(charge, 0, store.charge_max)
        yield "discharge limit", store.name, _outside(discharge, 0, store.discharge_max)
        yield "charging while discharging", store.name, np.minimum(charge, discharge)
        yield "final energy", store.name, _at_end(case, store.final_floor - energy[-1])
    may_draw = plan.charge @ [float(store.grid_charging) for store in case.storage]
    yield "charging source", "storage", _outside(plan.grid_charge, 0, may_draw)

    if case.grid:
        yield "import limit", "grid", _outside(plan.grid_import, 0, case.grid.import_max)
        yield "export limit", "grid", _outside(plan.grid_export, 0, case.grid.export_max)
        yield "importing while exporting", "grid", np.minimum(plan.grid_import, plan.grid_export)
    if case.shedding_cost is not None:
        yield "unserved load", "system", _outside(plan.unserved, 0, case.load)


def _outside(values: Array, low: float, high: float | Array) -> Array:
    return np.maximum(low - values, values - high)


def _at_end(case: Case, excess: float) -> Array:
    """A rule on the whole horizon is reported against the last period."""
    return np.append(np.zeros(case.period_count - 1), excess)
