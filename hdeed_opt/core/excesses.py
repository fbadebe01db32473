"""By how much a schedule breaks each rule: one list for the checker and for the solvers' gate.

An excess is zero or less where its rule holds.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.envelope import Envelope
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.user_constraints import UserConstraints

# A rule, what it applies to, and by how much each period breaks it.
Excess = tuple[str, str, Array]


@dataclass(frozen=True, eq=False)
class OutputRules:
    """The rules on outputs [..., period, unit], for one schedule or many.

    Layer 2 takes the plan's share off `load` and `emission_cap` once, and so gives no `supply`.
    """

    case: Case
    envelope: Envelope
    load: Array
    emission_cap: float | None
    supply: Array | float = 0.0

    @cached_property
    def _reserve(self) -> Array:
        return self.case.reserve_required

    def excesses(self, power: Array, emission: Array | float) -> dict[str, Array]:
        """Each is by period and unit, by period, or one number for the whole horizon."""
        excesses = {"balance": abs(self.case.fleet.net_output(power) + self.supply - self.load)}
        excesses |= self.envelope.excesses(power)
        if self.case.reserve:
            excesses["reserve"] = self._reserve - self.envelope.reserve(power).sum(axis=-1)
        if self.emission_cap is not None:
            excesses["emission cap"] = np.asarray(emission - self.emission_cap)
        return excesses


def schedule_excesses(
    case: Case, power: Array, plan: Plan, emission: float, constraints: UserConstraints
) -> Iterator[Excess]:
    """All the rules for one schedule, in the order in which the checker lists them."""
    rules = OutputRules(case, case.envelope(plan), case.load, case.emission_cap, plan.supply)
    excesses = rules.excesses(power, emission).items()
    yield from _named(case, {rule: excess for rule, excess in excesses if excess.ndim})
    yield from plan_excesses(case, plan)
    yield from ((rule, "system", _at_end(case, x)) for rule, x in excesses if not x.ndim)
    amounts = constraints.excesses(case, power, plan)
    for row, amount in zip(constraints.checkable_rows, amounts, strict=True):
        last = max((term.period for term in row.terms), default=case.period_count)
        yield "added constraint", row.name, np.append(np.zeros(last - 1), amount)


def plan_excesses(case: Case, plan: Plan) -> Iterator[Excess]:
    """The rules that need no outputs. A commitment that is still to be chosen breaks none."""
    if not case.can_switch or plan.on is not None:
        hours = case.fleet.switching.excesses(case.commitment(plan))
        yield from _named(case, {rule: short for rule, short in hours.items() if short.max() > 0})
    curtailed = plan.curtailed(case.available)
    least_share = np.minimum.reduce([plan.to_grid, plan.to_storage, curtailed])
    for plant, share in zip(case.renewables, least_share.T, strict=True):
        yield "forecast", plant.name, -share
    short = case.minimum - plan.to_grid - plan.to_storage
    for place in np.flatnonzero(case.minimum.any(axis=0)):
        is_asked = case.minimum[:, place] > 0
        yield "renewable minimum", case.renewables[place].name, is_asked * short[:, place]

    flows = zip(case.storage, plan.charge.T, plan.discharge.T, plan.energy.T, strict=True)
    for store, charge, discharge, energy in flows:
        gain = charge * store.charge_efficiency - discharge / store.discharge_efficiency
        before = np.append(store.energy_before(energy[-1]), energy[:-1])
        change = energy - store.retention(case.period_hours) * before
        yield "energy balance", store.name, abs(change - case.period_hours * gain)
        yield "energy limit", store.name, outside(energy, store.energy_min, store.energy_max)
        yield "charge limit", store.name, outside(charge, 0, store.charge_max)
        yield "discharge limit", store.name, outside(discharge, 0, store.discharge_max)
        yield "charging while discharging", store.name, np.minimum(charge, discharge)
        yield "final energy", store.name, _at_end(case, store.final_floor - energy[-1])
    may_draw = plan.charge @ [float(store.grid_charging) for store in case.storage]
    yield "charging source", "storage", outside(plan.grid_charge, 0, may_draw)

    if case.grid:
        yield "import limit", "grid", outside(plan.grid_import, 0, case.grid.import_max)
        yield "export limit", "grid", outside(plan.grid_export, 0, case.grid.export_max)
        yield "importing while exporting", "grid", np.minimum(plan.grid_import, plan.grid_export)
    if case.shedding_cost is not None:
        yield "unserved load", "system", outside(plan.unserved, 0, case.load)


def _named(case: Case, excesses: dict[str, Array]) -> Iterator[Excess]:
    for rule, excess in excesses.items():
        names = case.fleet.names if excess.ndim == 2 else ["system"]
        for name, by_period in zip(names, np.atleast_2d(excess.T), strict=True):
            yield rule, name, by_period


def outside(values: Array, low: float, high: float | Array) -> Array:
    return np.maximum(low - values, values - high)


def _at_end(case: Case, excess: Array | float) -> Array:
    """A rule on the whole horizon is reported against the last period."""
    return np.append(np.zeros(case.period_count - 1), excess)
