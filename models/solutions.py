"""Read the plan and the outputs from a solved model."""

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.groups import UnitGroups
from hdeed_opt.core.plan import Plan
from hdeed_opt.models.indexing import Model, to_array
from hdeed_opt.models.segments import read_segments
from hdeed_opt.models.supply import read_supply


def read_counts(model: Model, case: Case) -> Indices:
    """[period, unit]: 1 where a unit is on; or, if it stands for several, how many are."""
    if case.is_committed:
        return case.commitment(case.plan).astype(np.int64)
    return to_array(model.is_on, case.period_count).round().astype(np.int64)


def read_outputs(model: Model, case: Case) -> Array:
    """The outputs. Under a cap they are kept off any edge at which a dirtier segment applies."""
    counts, fleet = read_counts(model, case), case.fleet
    power = np.where(counts, to_array(model.power, case.period_count) / counts.clip(1), 0.0)
    if case.emission_cap is None or not fleet.segments.has_several_curves:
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
