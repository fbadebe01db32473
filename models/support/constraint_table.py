"""How each constraint of the models is widened, softened and blamed. A new one needs a row here.

To widen a constraint is to move its limits out by a tiny, fixed amount (`tolerances.py`).
To soften one is to let a model break it by any amount, at a price (`slack.py`).
"""

from collections.abc import Callable
from typing import NamedTuple

from hdeed_opt.core.case import Case

# As a last resort, the units' rules are widened first, and then the plan's and the output limits.
FIRST, SECOND, WITH_ALL = 1, 2, 3  # the third only by `loosen_all`


class Rule(NamedTuple):
    in_proof: str | None  # its room in a bound: a field of `Leeway`, or "tolerance"
    last_resort: int | None  # the step that widens it, if a model has no solution
    suspect: int | None = None  # the turn in which it is softened, to see if it is to blame
    blame: str = ""  # what to say if it is; a rule with no blame is never softened
    blame_if_low: str = ""  # if a row that is too low needs other words
    is_soft: bool = False  # whether the search for a feasible schedule softens it too
    applies: Callable[[Case], object] = lambda _: True  # it is widened only in such a case


def _may_discharge(case: Case) -> bool:
    return case.strategy != "no-storage"


def _may_charge(case: Case) -> bool:
    return _may_discharge(case) or any(store.self_discharge for store in case.storage)


PLAN_LIMIT = Rule("tolerance", SECOND)
# A proof first moves each output within its limits. A case with no unit must give exactly nothing.
OUTPUT_LIMIT = Rule(None, SECOND, applies=lambda case: case.unit_names)
# These are never widened or softened, each for its reason.
DEFINITION = Rule(None, None)  # says what a variable means; the rule on that variable has the room
WHOLE_NUMBERS = Rule(None, None)  # on integers alone, which no rounding can break
BUILT_WITH_ROOM = Rule(None, None)  # the function that adds it leaves the room
STEERS_SEARCH = Rule(None, None)  # is in no model that gives a bound

UP, DOWN = (f"exceed its ramp_{way} limit by {{size}} MW" for way in ("up", "down"))
ZONES = "output_on_segment"

# The slack model softens rows in this order. A unit's blame follows "<unit> would have to".
# fmt: off
CONSTRAINTS = {
    "balance":             Rule("balance", FIRST, None, "supply is {size} MW above the load",
                                "supply is {size} MW short", is_soft=True),
    "final_energy":        Rule("tolerance", SECOND, 1, is_soft=True,
                                blame="{name} ends {size} MWh short of its energy_final"),
    "emission_cap":        Rule("emission", FIRST, 2, "the emission cap of {cap:.8g} is {size} "
                                "below what can be reached", is_soft=True),
    "reserve_requirement": Rule("reserve", FIRST, 3, is_soft=True,
                                blame="spinning reserve is {size} MW short"),
    "output_on_segment":   Rule(None, FIRST, 4, is_soft=True,
                                blame="run {size} MW inside its prohibited zone {zone}"),
    "min_up_time":         Rule(None, None, 7, "be off before its min_up_hours are over"),
    "min_down_time":       Rule(None, None, 7, "be on before its min_down_hours are over"),
    "ramp_limit":          Rule("ramp", FIRST, 5, UP, DOWN),
    "reserve_ramp":        Rule("ramp", FIRST, 5, UP),
    "ramp_up_limit":       Rule("ramp", FIRST, 5, UP),
    "ramp_down_limit":     Rule("ramp", FIRST, 5, DOWN),
    "start_limit":         Rule("ramp", FIRST, 6, "exceed its start_limit by {size} MW"),
    "stop_limit":          Rule("ramp", FIRST, 6, "stop from {size} MW above its stop_limit"),
    "start_or_stop_limit": Rule("ramp", FIRST, 6,
                                "exceed its start_limit or stop_limit by {size} MW"),
    "availability":        Rule("ramp", FIRST),
    **dict.fromkeys(["least_output", "most_output"], OUTPUT_LIMIT),
    **dict.fromkeys(["energy_balance", "grid_charging_allowed", "charge_direction",
                     "discharge_direction", "import_direction", "export_direction"], PLAN_LIMIT),
    **dict.fromkeys(["forecast", "charging_source", "supply_total", "emission_total",
                     "reserve_headroom", "reserve_reach", "one_pair_per_start", "one_pair_per_stop",
                     "one_segment", "segment_low", "segment_high", "pieces_of_segment",
                     "one_piece", "piece_width", "output_on_piece", "tangents", "loss_cuts",
                     "below_highest", "above_lowest", "delivery_change"], DEFINITION),
    **dict.fromkeys(["change_of_state", "must_run_or_outage", "start_or_stop",
                     "pinned_commitment"], WHOLE_NUMBERS),
    **dict.fromkeys(["enough_capacity", "added_rule", "pinned_output", "pinned_plan"],
                    BUILT_WITH_ROOM),
    **dict.fromkeys(["linear_loss", "limits", "ramp_room", "wished_energy", "distance_moved",
                     "output_after_steps", "loss_after_steps", "shedding_limit"], STEERS_SEARCH),
}

# The bounds of continuous variables. One that stands for something the case lacks must stay zero.
BOUNDS = {
    "power":     OUTPUT_LIMIT,
    "reserve":   Rule(None, WITH_ALL),
    "charge":    PLAN_LIMIT._replace(applies=_may_charge),
    "discharge": PLAN_LIMIT._replace(applies=_may_discharge),
    "unserved":  PLAN_LIMIT._replace(applies=lambda case: case.shedding_cost is not None),
    **dict.fromkeys(["grid_import", "grid_export"], PLAN_LIMIT._replace(applies=lambda c: c.grid)),
    **dict.fromkeys(["to_grid", "to_storage", "curtailed", "grid_charge", "energy"], PLAN_LIMIT),
    **dict.fromkeys(["restarts_hot", "is_on_segment", "is_chosen", "fill", "rise", "fall",
                     "missing_energy", "too_low", "too_high", "distance", "nothing"], DEFINITION),
}
# fmt: on
