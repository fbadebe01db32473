"""The arguments of a case that change when it is cut to some of its periods or units."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array
from hdeed_opt.core.plan import Plan

if TYPE_CHECKING:
    from hdeed_opt.core.case import Case

Past = Sequence[tuple[Plan, Array]]  # the plans and outputs of consecutive windows from period 0


def window_changes(
    case: "Case", start: int, end: int, past: Past, floors: Sequence[float] | None
) -> dict[str, Any]:
    units, storage = case.units, list(case.storage)
    if floors is not None:
        storage = [store.replace(energy_final=x) for store, x in zip(storage, floors, strict=True)]
    if past:
        plan, power = past[-1]
        storage = [
            store.replace(energy_initial=min(max(energy, store.energy_min), store.energy_max))
            for store, energy in zip(storage, plan.energy[-1].tolist(), strict=True)
        ]
        if case.unit_names:
            units = units.assign(p_initial=power[-1].clip(0), **_unit_states(case, start, past))
    series, hours = case.series[start:end], case.period_hours  # one timestamp gives no length
    return {"units": units, "series": series, "storage": storage, "period_hours": hours}


def _unit_states(case: "Case", start: int, past: Past) -> dict[str, Any]:
    """The columns that say for how long each unit has been on or off at `start`."""
    switching = case.fleet.switching
    if switching.was_on.all() and not switching.can_be_off.any():
        return {}
    on = switching.may_run[:start]
    if case.can_switch:
        on = np.concatenate([case.commitment(plan) for plan, _ in past])
    hours = np.where(on[-1], 1, -1) * switching.run_hours(on)[-1].clip(max=limits.MAGNITUDE)
    # Without `committable`, giving the hours would make every unit committable.
    return {"committable": switching.is_committable, "initial_hours": hours}


def subset_changes(case: "Case", units: list[int]) -> dict[str, Any]:
    names = {case.unit_names[unit] for unit in units}
    unused = [x for name in {*case.unit_names} - names for x in case.series_of(name)]
    losses, of_units = case.fleet.losses, {"segments": case.segments, "starts": case.starts}
    return {
        "units": case.units.iloc[units],
        "series": case.series.drop(columns=unused),
        **{name: x[x["unit"].isin(names)] for name, x in of_units.items() if x is not None},
        "loss_b": losses.b[np.ix_(units, units)] if losses.is_quadratic else None,
        "loss_b0": losses.b0[units].tolist(),
    }
