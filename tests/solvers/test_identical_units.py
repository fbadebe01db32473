import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core.groups import UnitGroups
from tests.commitment_support import BACKUP, by_enumeration

TWIN = {
    **{"p_min": 60, "p_max": 100, "cost_linear": 10, "cost_constant": 0, "initial_hours": 9},
    **{"min_up_hours": 2, "min_down_hours": 2, "cold_start_hours": 2, "stop_cost": 0},
    **{"hot_start_cost": 50, "cold_start_cost": 1000, "start_limit": 100, "stop_limit": 100},
    **{"ramp_up": 100, "ramp_down": 100},
}
VALLEY = [160] + [80] * 8 + [160]


@pytest.mark.parametrize("method", ["exact", "ima"])
def test_twins_swap_to_keep_both_hot(method):
    """960 MWh at 10 $, and two hot starts in place of a cold one."""
    result = hd.solve(make_case([TWIN, TWIN], VALLEY), method, threads=1)
    assert result.cost == pytest.approx(9700)


@pytest.mark.parametrize(
    "changes",
    [{}, {"stop_cost": 950}, {"min_up_hours": 3}, {"initial_hours": -1, "cold_start_hours": 0}],
)
def test_counting_twins_loses_nothing(changes):
    twins = [TWIN | {"min_down_hours": 1, "cold_start_hours": 1} | changes] * 2
    load = [80, 160, 80, 80, 80, 80, 160]
    case = make_case([*twins, BACKUP], load)
    assert len(UnitGroups(case).case.fleet) == 2
    assert hd.solve(case, "exact", threads=1).cost == pytest.approx(by_enumeration(twins, load))


def test_a_swap_that_saves_nothing_is_left_out():
    case = make_case([TWIN | {"cold_start_cost": 50}] * 2, VALLEY)
    counts = case.load[:, None].astype(int) // 80
    starts = 0 * counts
    starts[[5, 9]] = 1
    on, _ = UnitGroups(case).spread(counts, starts, 0 * counts + 80.0)
    assert case.fleet.switching.costs(on).sum() == 50
