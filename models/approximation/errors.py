"""The exact model's approximation errors at a solution, which say where to refine it."""

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Flags
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import emission_curves, objective_curves
from hdeed_opt.core.magnitudes import usual_price
from hdeed_opt.models.indexing import Model, to_array
from hdeed_opt.models.support.values import read_counts, read_levels, read_outputs, read_segments


def approximation_errors(model: Model, case: Case) -> tuple[Flags, Flags]:
    """Flags [period, unit]: where a solved model needs a new knot, and where a new cut."""
    power, periods, counts = read_outputs(model, case), case.period_count, read_counts(model, case)
    fleet, losses, segments = case.fleet, case.fleet.losses, read_segments(model, case.fleet)
    curves = objective_curves(case)[segments]
    tolerance = 1e-10 * abs(curves(power)).mean() + 1e-12 * usual_price(case)
    ripple = np.array([pyo.value(item) for item in model.ripple.values()]).reshape(-1, periods).T
    needs_knot = counts * curves.concave_part()(power) - ripple > tolerance
    smooth = read_levels(model, model.smooth, fleet)
    needs_cut = counts * curves.convex_part()(power) - smooth > tolerance
    if case.emission_cap is not None:
        emitted = counts * emission_curves(case)[segments](power)
        needs_cut |= emitted - read_levels(model, model.emission, fleet) > 1e-8

    surplus = to_array(model.loss, periods) - losses(counts * power)[:, None]
    least, greatest = losses.curvature_range
    # Chords matter only on a side whose shift is not zero, so convex losses need no binaries
    # unless the model finds it pays to burn power in them.
    needs_knot |= (surplus > 1e-7) & (greatest > 0) | (surplus < -1e-7) & (least < 0)
    return needs_knot & (counts > 0), needs_cut | (abs(surplus) > 1e-8)
