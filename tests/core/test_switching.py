"""What `check` makes of anyone's commitment."""

import pandas as pd
import pytest

import hdeed_opt as hd
from hdeed_opt.core.errors import InputNote
from tests.commitment_support import with_backup


def checked(outputs, on, changes, series=None, **settings):
    case = with_backup([100] * len(outputs), changes, series, **settings)
    schedule = pd.DataFrame({"A": outputs, "A_on": on, "B": [100 - mw for mw in outputs]})
    return hd.check(case, schedule)


@pytest.mark.parametrize(
    ("outputs", "on", "changes", "series", "broken"),
    [
        ([50, 0], [1, 0], {"min_up_hours": 8}, {}, ("minimum up time", 2, 2)),
        ([0, 50], [0, 1], {"min_down_hours": 2.5}, {}, ("minimum down time", 2, 1.5)),
        ([0, 70], [0, 1], {"start_limit": 60}, {}, ("start limit", 2, 10)),
        ([70, 0], [1, 0], {"stop_limit": 55}, {}, ("stop limit", 2, 15)),
        ([0], [0], {"stop_limit": 55, "p_initial": 90}, {}, ("stop limit", 1, 35)),
        ([5], [0], {}, {}, ("output while off", 1, 5)),
        ([20], [1], {}, {}, ("limit", 1, 30)),
        ([0], [0], {"committable": False}, {}, ("must run", 1, 1)),
        ([80], [1], {}, {"A_available": [60]}, ("availability", 1, 20)),
        ([0], [1], {"p_min": 0}, {"A_available": [0]}, ("outage", 1, 1)),
        ([90, 0, 90, 60], [1, 0, 1, 1], {"ramp_up": 5, "ramp_down": 5}, {}, ("ramp", 4, 25)),
    ],
)
def test_each_broken_rule_is_found(outputs, on, changes, series, broken):
    (found,) = checked(outputs, on, changes, series).violations.itertuples(index=False)
    assert (found.name, found.rule, found.period, found.amount) == ("A", *broken)


@pytest.mark.parametrize(("periods_off", "start_cost"), [(3, 100), (4, 900)])
def test_a_start_is_cold_only_after_more_than_the_stated_hours(periods_off, start_cost):
    times = {"min_down_hours": 0.1, "cold_start_hours": 0.2}
    costs = {"hot_start_cost": 100, "cold_start_cost": 900, "stop_cost": 7, "cost_constant": 40}
    on = [0] * periods_off + [1]
    found = checked([100 * state for state in on], on, times | costs, period_hours=0.1)
    assert found.switching_cost == start_cost + 7
    assert found.cost == pytest.approx(found.switching_cost + 500 * periods_off + 104)


def test_reserve_comes_from_what_is_on_and_available():
    found = checked(
        [0, 50], [0, 1], {}, {"A_available": [100, 60], "reserve": [170] * 2}, reserve={}
    )
    assert found.violations.amount.tolist() == [70, 10]


def test_without_its_column_a_unit_at_zero_is_off():
    case = with_backup([100], {"p_min": 0, "cost_constant": 300})
    schedule = pd.DataFrame({"A": [0], "B": [100]})
    with pytest.warns(InputNote, match="has no column A_on, so an output of zero is taken as off"):
        assert hd.check(case, schedule).cost == 5000
    assert hd.check(case, schedule.assign(A_on=True)).cost == 5300
    with pytest.raises(hd.InputError, match="column A_on: must be 1 for on or 0 for off"):
        hd.check(case, schedule.assign(A_on=0.5))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"start_limit": 40}, "start_limit: 40 is below p_min, 50"),
        ({"initial_hours": 0}, "initial_hours: cannot be 0"),
        ({"initial_hours": -2, "p_initial": 60}, "p_initial: is 60, but initial_hours says"),
        ({"hot_start_cost": 9, "cold_start_cost": 5}, "cold_start_cost: 5 is below"),
        ({"committable": "maybe"}, "committable: must be true or false"),
        ({"min_up_hours": -1}, "min_up_hours: must be greater than or equal to 0"),
    ],
)
def test_bad_rules_are_refused(changes, fault):
    with pytest.raises(hd.InputError, match=f"units, row 1, column {fault}"):
        with_backup([100], changes)


def test_any_rule_makes_a_unit_committable_unless_it_says_otherwise():
    ruled = {"committable": None, "initial_hours": None, "stop_cost": 0}
    assert with_backup([100], ruled).fleet.switching.is_committable.tolist() == [True, False]
    assert not with_backup([100], ruled | {"committable": False}).can_switch
    assert "committable" not in hd.load_case("eld3").units
