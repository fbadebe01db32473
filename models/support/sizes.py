"""Roughly how many rows and variables each model has, before it is built. Needs no Pyomo."""

import numpy as np

from hdeed_opt.core import limits
from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.dispatch_problem import objective_curves
from hdeed_opt.core.switching import OFF, ON
from hdeed_opt.models.approximation.pieces import Pieces

CURVE_POINTS = 24  # per unit and period
MILP_CURVE_POINTS = 5
MOST_CURVE_POINTS = 300_000

USUAL_SIZE, BARE_SIZE = 16, 8  # per output: a usual commitment, and one without C2, C3 and C5
TERM_SIZE, PAIR_SIZE = 1 / 15, 2  # in rows, the memory of a term of C2 or C3 and of a pair of C5

EMISSION_TANGENTS = 8


def model_size(case: Case, extra_per_output: float = 0) -> float:
    """Roughly how many rows and variables a model has, if it adds this many for each output."""
    per_output = 2 + 2 * bool(case.reserve) + case.fleet.is_reserve_in_ramps + extra_per_output
    per_output += 0 if case.emission_cap is None else 2 + EMISSION_TANGENTS
    per_output += 0 if case.is_committed else commitment_size(case)
    rest = 0 if case.plan else supply_size(case)
    return case.period_count * (len(case.fleet) * per_output + 6) + rest


def supply_size(case: Case) -> float:
    """Roughly how many rows and variables a plan has, while it is free."""
    return 6 * case.period_count * (1 + len(case.renewables) + len(case.storage))


def segments_size(case: Case) -> float:
    """Roughly how many rows and variables the segments add for each output, if they are needed."""
    fleet = case.fleet
    return float((fleet.has_choice * (2 + 6 * np.diff(fleet.segments.first))).mean())


def commitment_size(case: Case) -> float:
    """Roughly how many rows and variables each output needs. Long times add terms and pairs."""
    switching = case.fleet.switching
    runs, periods = switching.runs(), case.period_count

    def looking_back(count: Indices) -> Array:
        """The mean length of a look back of `count` periods, which ends at period 1."""
        return count.astype(float) * (1 - (count - 1) / (2 * periods))

    terms = looking_back(runs.least[ON]) + looking_back(runs.least[OFF])
    refunded = switching.longest_refunded()[OFF].clip(0)
    pairs = looking_back(refunded) - looking_back(runs.least[OFF] - 1)
    grown = TERM_SIZE * terms + PAIR_SIZE * pairs.clip(0)
    return max(USUAL_SIZE, BARE_SIZE + float(grown.mean()))


def plan_model_size(case: Case, one_way: bool = False, whole_segments: bool = False) -> float:
    """Roughly how many rows and variables `build_plan_model` makes, with any binaries added."""
    has_segments = whole_segments or bool(case.fleet.segments.is_split.any())
    hulls = case.plan_follows_objective * _hulls_size(case)
    per_output = hulls + has_segments * segments_size(case)
    return model_size(case, per_output) + one_way * 3 * case.period_count * len(case.storage)


def _hulls_size(case: Case) -> float:
    """For each output: a level for each curve, a line between two kinks, and more if it bends."""
    fleet = case.fleet
    curves = objective_curves(case)[fleet.segments.distinct]
    levels = len(np.unique(fleet.segments.leader))
    is_bent = ((curves.quadratic > 0) | (curves.exp_scale > 0)) & (curves.amplitude == 0)
    between_kinks = sum(len(fleet.kinks(unit)) - 1 for unit in range(len(fleet)))
    return (levels + between_kinks + is_bent.sum() * (curve_points(case) - 1)) / len(fleet)


def curve_points(case: Case) -> int:
    affordable = MOST_CURVE_POINTS // (len(case.fleet) * case.period_count)
    return min(max(affordable, 3), MILP_CURVE_POINTS if case.can_switch else CURVE_POINTS)


def exact_model_size(case: Case, pieces: Pieces, cut_points: list[Array]) -> float:
    """Roughly how many rows and variables `build_exact_model` makes."""
    per_output = sum(map(len, pieces.table.values())) / len(pieces.table)
    curves = 1 + (case.emission_cap is not None) + 0.2 * case.fleet.losses.is_quadratic
    cuts = len(cut_points) * len(case.fleet.segments.distinct) / len(case.fleet)
    per_curve = 3 * per_output + cuts
    return model_size(case, 3 + 3 * per_output + curves * per_curve + segments_size(case))


def exact_model_fits(case: Case, pieces: Pieces, cut_points: list[Array]) -> bool:
    """Whether it can be solved within the limits on memory."""
    has_one_way_flows = not case.plan and (case.storage or case.grid)
    is_milp = pieces.choices or has_one_way_flows or not case.is_committed
    most = limits.MILP_ENTRIES if is_milp else limits.LP_ENTRIES
    return exact_model_size(case, pieces, cut_points) <= most


def slack_model_size(case: Case) -> float:
    """Roughly how many rows and variables `slack_model` and `aim_at` make."""
    return model_size(case, 3 + segments_size(case))
