"""Egret's tight formulation of a pglib-uc file, or of a case with no ramps, losses or valves.

Its Pyomo model goes straight to HiGHS at default settings, which spares it the time that Pyomo's
own interface takes, and shows each schedule as it is found.
"""

from pathlib import Path
from time import perf_counter
from typing import Any

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
from egret.data.model_data import ModelData
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData

import hdeed_opt as hd
from hdeed_opt.solvers.backend.highs import OPTIONS, load
from hdeed_opt.solvers.backend.matrix import Programme

CHORDS = 4
SLACKS = (
    "LoadShedding",
    "OverGeneration",
    "ReserveShortfall",
    "posLoadGenerateMismatch",
    "negLoadGenerateMismatch",
)


def solve(case: hd.Case, seed: int, seconds: float, target: float) -> list[tuple[float, float]]:
    """The time and true cost of each feasible schedule, up to the first at or below `target`."""
    started, checking, found = perf_counter(), 0.0, []
    model = create_tight_unit_commitment_model(ModelData(_data(case)))
    highs = _loaded(programme := Programme.of(model), seed, seconds, gap=0.0)

    def record(event: Any) -> None:
        nonlocal checking
        moment = perf_counter()
        for variable, value in zip(programme.variables, event.data_out.mip_solution, strict=True):
            variable.set_value(value, skip_validation=True)
        if (totals := hd.check(case, _schedule(case, model), 1e-3)).feasible:
            found.append((moment - started - checking, totals.cost))
        checking += perf_counter() - moment

    highs.cbMipImprovingSolution += record
    highs.cbMipInterrupt += lambda event: event.interrupt(any(cost <= target for _, cost in found))
    highs.run()
    return found


def solve_instance(
    path: Path, seed: int, seconds: float, gap: float
) -> list[tuple[float, float, float]]:
    """The clock's reading, the cost and the bound at each report. HiGHS gets all the `seconds`."""
    model = create_tight_unit_commitment_model(create_ModelData(str(path)))
    for slack in map(model.component, SLACKS):  # Egret would let load and reserve go, at a price
        if slack is not None and slack.ctype is pyo.Var:
            slack.fix(0)
    highs, progress = _loaded(Programme.of(model), seed, seconds, gap), []

    def record(event: Any) -> None:
        found = event.data_out
        progress.append((perf_counter(), found.mip_primal_bound, found.mip_dual_bound))

    highs.cbMipImprovingSolution += record
    highs.cbMipInterrupt += record
    highs.run()
    info = highs.getInfo()
    cost = info.objective_function_value if highs.getSolution().value_valid else np.inf
    return [*progress, (perf_counter(), cost, info.mip_dual_bound)]


def _loaded(programme: Programme, seed: int, seconds: float, gap: float) -> highspy.Highs:
    options = {"output_flag": False, "random_seed": seed, "time_limit": seconds, "mip_rel_gap": gap}
    return load(programme, dict.fromkeys(OPTIONS) | options)  # None leaves HiGHS's own default


def _schedule(case: hd.Case, model: Any) -> pd.DataFrame:
    columns = {}
    for name in case.fleet.names:
        columns[name] = [model.PowerGenerated[name, period]() for period in model.TimePeriods]
        columns[f"{name}_on"] = [model.UnitOn[name, period]() for period in model.TimePeriods]
    return pd.DataFrame(columns)


def _data(case: hd.Case) -> dict[str, Any]:
    def series(values: Any) -> dict[str, Any]:
        return {"data_type": "time_series", "values": values.tolist()}

    return {
        "system": {
            "time_keys": [str(period) for period in case.periods],
            "time_period_length_minutes": 60,
            "baseMVA": 1.0,
            "reference_bus": "bus",
            "reference_bus_angle": 0.0,
            "reserve_requirement": series(case.reserve_required),
            "reserve_shortfall_cost": 1e6,
        },
        "elements": {
            "bus": {"bus": {}},
            "branch": {},
            "load": {"load": {"bus": "bus", "in_service": True, "p_load": series(case.load)}},
            "generator": {unit.name: _generator(unit) for unit in case.units.itertuples()},
        },
    }


def _generator(unit: Any) -> dict[str, Any]:
    outputs = np.linspace(unit.p_min, unit.p_max, CHORDS + 1)
    costs = (unit.cost_quadratic * outputs + unit.cost_linear) * outputs + unit.cost_constant
    curve = list(zip(outputs.tolist(), costs.tolist(), strict=True))
    cold_after = unit.min_down_hours + unit.cold_start_hours + 1
    unlimited = ("ramp_up_60min", "ramp_down_60min", "startup_capacity", "shutdown_capacity")
    return dict.fromkeys(unlimited, unit.p_max) | {
        "generator_type": "thermal",
        "bus": "bus",
        "in_service": True,
        "p_min": unit.p_min,
        "p_max": unit.p_max,
        "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": curve},
        "min_up_time": unit.min_up_hours,
        "min_down_time": unit.min_down_hours,
        "initial_status": unit.initial_hours,
        "initial_p_output": unit.p_min if unit.initial_hours > 0 else 0.0,
        "startup_cost": [
            (unit.min_down_hours, unit.hot_start_cost),
            (cold_after, unit.cold_start_cost),
        ],
    }
