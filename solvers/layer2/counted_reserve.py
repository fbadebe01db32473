"""Keep a window from undoing the reserve that the period before it counted on.

With reserve within ramps, a unit that stops could hold no more than its stop limit allowed.
"""

import numpy as np

from hdeed_opt.core.arrays import Array, Flags
from hdeed_opt.core.case import Case
from hdeed_opt.core.envelope import Envelope
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.screening import not_found
from hdeed_opt.core.tolerance import LAST_RESORT, TOLERANCE


def units_to_keep_on(case: Case, plan: Plan, power: Array, foreseen: Array) -> Flags:
    """The units that may not stop right after these periods. All the others may stop together.

    Reserve that was to spare goes first to the stops that must come, then to those `foreseen`.
    """
    switching, start = case.fleet.switching, len(power)
    held = _last_reserve(case, plan, power)
    must_stop = ~(switching.may_run if case.is_commitment_open else case.commitment(case.plan))[
        start
    ]
    can_stop = (switching.is_committable | must_stop) & (
        power[-1] <= switching.stop_limit + TOLERANCE
    )
    lost = can_stop * (held - (switching.stop_limit - power[-1]).clip(0)).clip(0)
    order = np.lexsort([lost, foreseen[:1].any(axis=0), ~must_stop])
    is_kept = np.zeros(len(lost), bool)
    is_kept[order] = (
        lost[order].cumsum() > held.sum() - case.reserve_required[start - 1] + LAST_RESORT
    )
    is_kept &= lost > 0
    if (is_kept & must_stop).any():
        raise not_found([f"period {case.periods[start]}: a stop undoes the reserve before it"])
    return is_kept


def _last_reserve(case: Case, plan: Plan, power: Array) -> Array:
    """By unit, in the last of these periods, if no unit stops after it."""
    periods = np.arange(case.period_count).clip(max=len(power) - 1)
    envelope = Envelope.of(case.fleet, case.commitment(plan)[periods])
    return envelope.reserve(power[periods])[len(power) - 1]


def with_units_kept_on(window: Case, is_kept: Flags) -> Case:
    """These units have half a period of their minimum up time left, which binds nothing else."""
    if not is_kept.any():
        return window
    units, hours = window.units, window.period_hours
    least = np.maximum(window.fleet.switching.min_up[is_kept], hours)
    units.loc[is_kept, "min_up_hours"] = least
    so_far = window.fleet.switching.initial_hours[is_kept]
    units.loc[is_kept, "initial_hours"] = np.minimum(so_far, least - hours / 2)
    return window.replace(units=units)
