"""Between a model's variables and arrays: read a solution, or set, pin and hold values."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import compress
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array, Flags, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.groups import UnitGroups
from hdeed_opt.core.plan import ARRAYS, SYSTEM_ARRAYS, Plan
from hdeed_opt.models.approximation.pieces import Pieces
from hdeed_opt.models.indexing import Model, by_name_and_period, to_array

OPPOSITES = ("discharge", "charge"), ("grid_import", "grid_export")
NO_FLOW = 1e-8  # MW


def read_counts(model: Model, case: Case) -> Indices:
    """[period, unit]: 1 where a unit is on; or, if it stands for several, how many are."""
    if case.is_committed:
        return case.commitment(case.plan).astype(np.int64)
    return to_array(model.is_on, case.period_count).round().astype(np.int64)


def read_outputs(model: Model, case: Case) -> Array:
    """The outputs. Under a cap, each stays off an edge where a dirtier segment would apply."""
    counts, fleet = read_counts(model, case), case.fleet
    power = np.where(counts, to_array(model.power, case.period_count) / counts.clip(1), 0.0)
    if case.emission_cap is None or not fleet.segments.is_split.any():
        return power
    held = np.clip(power, *fleet.segments.own_ranges()[:, read_segments(model, fleet)])
    return np.where((abs(held - power) < 1e-5) & (counts > 0), held, power)


def read_solution(model: Model, groups: UnitGroups) -> tuple[Plan, Array]:
    """The whole plan and every unit's outputs, from a model of `groups.case`."""
    case = groups.case
    plan, outputs = case.plan or read_supply(model), read_outputs(model, case)
    if case.is_committed:
        return plan, outputs
    starts = to_array(model.starts, case.period_count).round().astype(np.int64)
    on, power = groups.spread(read_counts(model, case), starts, outputs)
    return plan.with_commitment(on), power


def flows_both_ways(plan: Plan) -> bool:
    return any(_are_both_used(plan, *pair).any() for pair in OPPOSITES)


def keep_directions(model: Model, plan: Plan, offender: Plan | None) -> None:
    """Wherever the `offender` flows both ways, or else everywhere, allow only the way of `plan`.

    Where that is idle, a store may still discharge, and the grid may import.
    """
    for giving, taking in OPPOSITES:
        is_taking = getattr(plan, taking) > NO_FLOW
        where = _are_both_used(offender, giving, taking) if offender else True
        for name, is_closed in ((giving, is_taking & where), (taking, ~is_taking & where)):
            for item in compress(model.component(name).values(), is_closed.T.flat):
                item.setub(0)


def _are_both_used(plan: Plan, giving: str, taking: str) -> Flags:
    return np.minimum(getattr(plan, giving), getattr(plan, taking)) > NO_FLOW


def read_supply(model: Model) -> Plan:
    """The plan in a solved model with free supply, without its commitment."""
    return plan_of(lambda name: to_array(model.component(name), len(model.periods)))


def plan_of(read: Callable[[str], Any]) -> Plan:
    """`read` gives the values of a variable, as [period, item]."""
    arrays = {name: read(name) for name in ARRAYS}
    return Plan(**arrays | {name: arrays[name][:, 0] for name in SYSTEM_ARRAYS})


def pin_supply(model: Model, plan: Plan, names: Iterable[str]) -> None:
    """Hold a model's free supply to a plan, so that constraints on its variables still apply."""
    model.pinned_plan = pyo.ConstraintList()
    for name in names:
        values = getattr(plan, name).T.ravel().tolist()
        for item, value in zip(model.component(name).values(), values, strict=True):
            item.domain, item.bounds = pyo.Reals, (None, None)  # a given plan may use the margin
            model.pinned_plan.add((value - NO_FLOW, item, value + NO_FLOW))


def read_segments(model: Model, fleet: Fleet) -> Indices:
    """[period, unit]: the segment whose curves a solved model has mostly used."""
    segments, periods = fleet.segments, len(model.periods)
    shares = np.zeros((periods, len(segments)))
    if model.component("segments") is not None:
        shares[:, list(model.segments)] = to_array(model.is_on_segment, periods)
    by_unit = shares[:, segments.table]
    chosen = np.take_along_axis(segments.table, by_unit.argmax(axis=1), axis=0)
    is_chosen = segments.is_split & by_unit.any(axis=1)
    return np.where(is_chosen, chosen, segments.holding(to_array(model.power, periods)))


def read_levels(model: Model, block: pyo.Block, fleet: Fleet) -> Array:
    """[period, unit]: what a solved model takes each unit's curve to be."""
    levels, segments = to_array(block.level, len(model.periods)), fleet.segments
    firsts = np.searchsorted(np.unique(segments.leader), segments.first[:-1])
    return np.add.reduceat(levels, firsts, axis=1)


def set_commitment(model: Model, case: Case, counts: Indices) -> list[Any]:
    """Give the three variables their values under a commitment, and return them all."""
    change = np.diff(counts, axis=0, prepend=[case.fleet.switching.was_on * case.fleet.count])
    values = {"is_on": counts, "starts": change.clip(0), "stops": (-change).clip(0)}
    for name, array in values.items():
        model.component(name).set_values(by_name_and_period(model.units, array))
    return [item for name in values for item in model.component(name).values()]


def pin_commitment(model: Model, case: Case, on: Flags) -> None:
    """Hold an open commitment, so that constraints on its variables still apply in an LP."""
    model.pinned_commitment = pyo.ConstraintList()
    for item in set_commitment(model, case, on.astype(np.int64)):
        item.domain = pyo.UnitInterval
        model.pinned_commitment.add(item == item.value)


@contextmanager
def holding_commitment(model: Model) -> Iterator[None]:
    """Fix the commitment at a solved model's values for a while."""
    free = [item for item in model.is_on.values() if not item.fixed]
    for item in free:
        item.fix(round(item.value))
    try:
        yield
    finally:
        for item in free:
            item.unfix()


def set_start(model: Model, case: Case, pieces: Pieces, counts: Indices, power: Array) -> None:
    """Give the binaries of a model with an open commitment their values at a schedule."""
    set_commitment(model, case, counts)
    for (period, unit), rows in pieces.table.items():
        distance = np.maximum(rows[:, 0] - power[period, unit], power[period, unit] - rows[:, 1])
        for piece in range(len(rows)):
            is_chosen = counts[period, unit] * (piece == distance.argmin())
            model.is_chosen[case.fleet.names[unit], period + 1, piece].set_value(int(is_chosen))
