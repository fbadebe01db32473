import numpy as np
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.solvers.feasibility.nearest import least_broken
from hdeed_opt.solvers.run.clock import Clock

SLOW = {"ramp_up": 10, "ramp_down": 10}
STORE = {"storage": [BATTERY | {"energy_final": 8}], "renewables": [{"name": "wind"}]}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (make_case([{}], [90, 112]), "period 2: .* 12 MW short"),
        (make_case([{"p_min": 30}], [25]), "period 1: .*minimum output .* 5 MW"),
        (make_case([SLOW, SLOW], [50, 50, 100, 100]), "period 3: .* 30 MW short"),
        (make_case([SLOW | {"p_initial": 80}], [50]), "period 1: .*falls.* 20 MW"),
        (make_case([{"prohibited_zones": "40-60"}], [50]), "period 1: G1 .* 10 MW .* zone 40-60"),
        (make_case([SLOW, {"p_max": 30}], [0, 30, 60]), "period 3: G1 .*ramp_up limit by 10 MW"),
        (make_case([{}], [50, 50], {"wind": [1, 2]}, **STORE), "period 2: battery .* 5 MWh short"),
    ],
)
def test_infeasibility_names_the_period_the_limit_and_the_amount(case, message):
    with pytest.raises(hd.InfeasibleError, match=message) as caught:
        hd.solve(case, iterations=2)
    assert caught.value.stop_reason == "infeasible"


def test_without_time_for_a_model_even_shares_are_tried():
    """From 0 MW the slow unit cannot reach the 70 MW that the second period needs of it."""
    case = hd.dispatch_renewables(make_case([{"ramp_up": 25}, {}], [100, 170]))
    stranded = np.array([[0.0, 100.0], [70.0, 100.0]])
    assert least_broken(case, stranded, Clock(deadline=0.0)).is_feasible
