"""Pyomo formulations. Each takes a case and returns a model; none is solved here.

Numbers in brackets are those of docs/model.md, and C1 to C9 those of docs/commitment.md.

    Equation             File            Constraint, or other component
    (1, 4) curves        approximation/  tangents; the expression ripple in exact.py
    (2) the plan's cost  supply.py       the expression plan_cost
    (6) objective        plan.py         weighted_objective; objective in exact.py
    (7) balance          system.py       balance
    (8) loss             approximation/  linear_loss; loss_cuts in exact.py
    (9, 10) limits       units.py        the bounds of power, ramp_limit, availability
    (11, 12) renewables  supply.py       forecast
    (13-16) stores       supply.py       energy_balance, final_energy, charging_source
    C1 to C4 states      commitment.py   change_of_state, min_*_time, must_run_or_outage
    C5, C6 start costs   commitment.py   one_pair_per_*, the expression switching_cost
    C7, C8 limits        commitment.py   least_output, most_output, start_limit, stop_limit
    C9 ramps             commitment.py   ramp_up_limit, ramp_down_limit
    Reserve              units.py        reserve_headroom, reserve_reach, reserve_ramp,
                                         reserve_requirement
    Zones and fuels      segments.py     one_segment, segment_*, output_on_segment
    Emission cap         system.py       emission_cap

A new constraint also needs a row in support/constraint_table.py.
"""

from collections.abc import Callable
from typing import Any

Extension = Callable[[Any], None]  # adds constraints to a Pyomo model
