"""What a case or a solve can have that a step, a bound or a screen must know how to handle.

Each of those lists the features that it supports, and is left out of a solve that has any other.
A bound may ignore a restriction. One that ignores a new freedom or a lower price would be false.
"""

from enum import Flag, auto

import numpy as np

from hdeed_opt.core.case import Case


class Feature(Flag):
    LOSSES = auto()
    RAMPS = auto()
    SEGMENTS = auto()
    SWITCHING = auto()  # a unit can be off, by choice or by an outage
    RESERVE = auto()
    EMISSION_CAP = auto()
    RENEWABLES = auto()
    STORAGE = auto()
    GRID = auto()
    SHEDDING = auto()
    RENEWABLE_MINIMUM = auto()
    RESERVE_IN_RAMPS = auto()
    # These belong to a solve, and come from its `Scope`.
    FREE_PLAN = auto()
    FREE_COMMITMENT = auto()
    PLAN_CONSTRAINTS = auto()
    COMMITMENT_CONSTRAINTS = auto()
    OUTPUT_CONSTRAINTS = auto()


# Everything supports these. A new feature does not join them: each step opts in to it by name.
BASICS = (
    Feature.LOSSES | Feature.RAMPS | Feature.SEGMENTS | Feature.SWITCHING | Feature.RESERVE
    | Feature.EMISSION_CAP | Feature.RENEWABLES | Feature.STORAGE | Feature.GRID | Feature.SHEDDING
)  # fmt: skip
FREEDOMS = Feature.FREE_PLAN | Feature.FREE_COMMITMENT
USER_CONSTRAINTS = (
    Feature.PLAN_CONSTRAINTS | Feature.COMMITMENT_CONSTRAINTS | Feature.OUTPUT_CONSTRAINTS
)


def features_of(case: Case) -> Feature:
    fleet = case.fleet
    return features_where(
        LOSSES=fleet.losses.is_quadratic or fleet.losses.b0.any() or fleet.losses.b00,
        RAMPS=np.isfinite([fleet.ramp_up, fleet.ramp_down]).any(),
        SEGMENTS=fleet.has_choices,
        SWITCHING=fleet.switching.can_be_off.any(),
        RESERVE=case.reserve,
        EMISSION_CAP=case.emission_cap is not None,
        RENEWABLES=case.renewables,
        STORAGE=case.storage,
        GRID=case.grid,
        SHEDDING=case.shedding_cost is not None,
        RENEWABLE_MINIMUM=case.minimum.any(),
        RESERVE_IN_RAMPS=fleet.is_reserve_in_ramps,
    )


def features_where(**is_present: object) -> Feature:
    return Feature(sum(Feature[name].value for name in is_present if is_present[name]))
