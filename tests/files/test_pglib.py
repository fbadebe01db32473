"""pglib-uc instances: their rules, and the refusal of a malformed file by generator and key."""

import json
import re

import pandas as pd
import pytest

import hdeed_opt as hd

COAL, GAS, WIND = (
    ("thermal_generators", "coal"),
    ("thermal_generators", "gas"),
    ("renewable_generators", "wind"),
)


def points(*pairs):
    return [{"mw": mw, "cost": cost} for mw, cost in pairs]


def generator(low, high, production, **changes):
    ramps = dict.fromkeys(["ramp_up_limit", "ramp_down_limit"], 30)
    ramps |= dict.fromkeys(["ramp_startup_limit", "ramp_shutdown_limit"], low + 10)
    return ramps | {
        "must_run": 0,
        "power_output_minimum": low,
        "power_output_maximum": high,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 2,
        "startup": [{"lag": 1, "cost": 10}, {"lag": 3, "cost": 50}, {"lag": 9, "cost": 90}],
        "piecewise_production": points(*production),
        **changes,
    }


def instance(changes=()):
    """`changes` maps the keys that lead to a value to a new one, or to ... to delete it."""
    on = {"unit_on_t0": 1, "power_output_t0": 60, "time_up_t0": 5, "time_down_t0": 0}
    document = {
        "time_periods": 3,
        "demand": [70, 100, 100],
        "reserves": [5, 5, 5],
        "thermal_generators": {
            "coal": generator(20, 100, [(20, 200), (60, 600), (100, 1400)], must_run=1, **on),
            "gas": generator(10, 50, [(10, 300), (50, 1500)], name="gas"),
        },
        "renewable_generators": {
            "wind": {"power_output_minimum": [4, 0, 0], "power_output_maximum": [10, 10, 0]}
        },
    }
    for (*parents, key), value in dict(changes).items():
        owner = document
        for parent in parents:
            owner = owner[parent]
        owner[key] = value
        if value is ...:
            del owner[key]
    return json.dumps(document)


@pytest.fixture
def load(tmp_path):
    def read(changes=(), text=None):
        (path := tmp_path / "tiny.json").write_text(instance(changes) if text is None else text)
        return hd.load_case(path)

    return read


def schedule(**changes):
    columns = {"coal": [60, 80, 80], "gas": [0, 10, 20], "gas_on": [0, 1, 1], "wind": [10, 10, 0]}
    return pd.DataFrame(columns | changes)


def broken(case, **changes):
    return hd.check(case, schedule(**changes)).violations[["rule", "period"]].values.tolist()


def test_a_schedule_is_priced_by_points_and_hours_off(load, recwarn):
    found = hd.check(case := load(), schedule())
    assert (case.name, case.strategy, case.unit_names) == ("tiny", "economic", ("coal", "gas"))
    assert (found.feasible, found.cost, found.switching_cost) == (True, 3550, 50)
    assert not recwarn


def test_ramps_act_on_the_output_above_the_minimum(load):
    loose = {(*GAS, "ramp_startup_limit"): 50, (*GAS, "ramp_shutdown_limit"): 50}
    gas = load(loose | {("reserves",): [0, 0, 0]}).units.iloc[1]
    assert (gas.start_limit, gas.stop_limit) == (40, 40)


def test_reserve_must_keep_the_ramps_and_the_start_limit(load):
    assert broken(load({("reserves",): [30, 20, 5]})) == []
    assert broken(load({("reserves",): [31, 21, 5]})) == [["reserve", 1], ["reserve", 2]]


def test_must_run_minimums_and_the_initial_state_hold(load):
    assert broken(load({(*GAS, "time_down_minimum"): 4})) == [["minimum down time", 2]]
    just_stopped = {(*GAS, "time_down_t0"): 0}
    assert hd.check(load(just_stopped), schedule()).switching_cost == 10
    assert broken(load(just_stopped | {(*GAS, "time_down_minimum"): 2})) != []
    assert ["must run", 3] in broken(load(), coal=[60, 80, 0], coal_on=[1, 1, 0])
    assert len(broken(load(), coal=[67, 80, 80], wind=[3, 10, 0])) == 1


def test_reserve_and_renewables_may_be_absent(load):
    case = load({("reserves",): [0, 0, 0], ("renewable_generators",): {}})
    assert (case.reserve, case.renewables, list(case.series)) == (None, (), ["period", "load"])


@pytest.mark.parametrize(
    ("high", "production", "cost"),
    [
        (50, [(10 + 1e-12, 300), (30, 700), (50 - 1e-12, 1500)], 300),
        (50, [(50, 1500), (10, 300), (10, 300)], 300),
        (50, [(0, 0), (20, 400), (80, 4000)], 200),
        (10, [(10, 123)], 123),
    ],
)
def test_points_are_fitted_to_the_limits(load, high, production, cost, recwarn):
    changes = {"power_output_maximum": high, "piecewise_production": points(*production)}
    fleet = load({(*GAS, key): value for key, value in changes.items()}).fleet
    assert fleet.cost(fleet.p_min)[1] == pytest.approx(cost)
    assert not fleet.has_choices
    assert not recwarn


def test_points_that_are_not_convex_give_their_lower_hull(load):
    with pytest.warns(UserWarning, match="costs of gas are not convex"):
        case = load({(*GAS, "piecewise_production"): points((10, 300), (20, 900), (50, 1500))})
    assert hd.check(case, schedule()).cost == 3550


@pytest.mark.parametrize("name", ["saved", "saved.xlsx"])
def test_it_survives_saving(load, tmp_path, name, recwarn):
    hd.save_case(case := load(), tmp_path / name)
    assert hd.load_case(tmp_path / name).has_same_data(case)
    assert not recwarn


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ((*GAS, "ramp_up_limit"), "30", "'gas', key ramp_up_limit: must be a number, not \"30\""),
        ((*GAS, "ramp_up_limit"), True, "key ramp_up_limit: must be a number, not true"),
        ((*GAS, "ramp_up_limit"), float("nan"), "key ramp_up_limit: must be a finite number"),
        ((*GAS, "ramp_up_limit"), 10**400, "key ramp_up_limit: must be a finite number"),
        ((*GAS, "ramp_up_limit"), -1, "key ramp_up_limit: must be 0 or more"),
        ((*GAS, "ramp_up_limit"), ..., "'gas', key ramp_up_limit: is missing"),
        ((*GAS, "ramp_up_limt"), 1, "ramp_up_limit"),
        ((*GAS, "must_run"), 2, "key must_run: must be 0 or 1"),
        ((*GAS, "name"), "oil", "'gas', key name: is 'oil'"),
        ((*GAS, "startup"), [], "key startup: is empty"),
        ((*GAS, "startup", 1, "lag"), 0, "key startup: must be in order"),
        ((*GAS, "startup", 1, "cost"), 5, "'gas', key startup: 5 is below the 10"),
        ((*GAS, "startup", 1, "fuel"), 5, "'gas', key startup[2].fuel:"),
        ((*GAS, "power_output_minimum"), 60, "60 is above power_output_maximum"),
        ((*GAS, "power_output_maximum"), 60, "key piecewise_production: runs from 10 to 50"),
        ((*GAS, "power_output_t0"), 20, "key power_output_t0: is 20, but unit_on_t0 is 0"),
        ((*COAL, "power_output_t0"), 120, "'coal', key power_output_t0: 120 is outside"),
        ((*GAS, "ramp_startup_limit"), 5, "ramp_startup_limit: 5 is below power_output_minimum"),
        ((*GAS, "ramp_shutdown_limit"), 45, "cannot state this instance's reserve exactly"),
        (GAS, [], "generator 'gas': must be an object, not a list"),
        (("thermal_generators", "wind"), generator(1, 1, [(1, 1)]), "'wind', key name: the name"),
        ((*WIND, "power_output_maximum"), [1], "'wind', key power_output_maximum: has 1 values"),
        ((*WIND, "power_output_minimum", 1), 11, "'wind', key power_output_minimum[2]:"),
        (("demand", 2), None, "key demand[3]: must be a number, not null"),
        (("time_periods",), 2.5, "key time_periods: must be a whole number"),
        (("storage",), {}, "key storage:"),
        (("renewable_generators",), dict.fromkeys(range(201)), "above the limit of 200"),
    ],
)
def test_a_fault_is_named_by_its_place(load, place, value, message):
    with pytest.raises(hd.InputError, match=re.escape(message)):
        load({place: value})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (instance().replace('"coal"', '"gas"'), "generator 'gas': appears twice"),
        (instance().replace('"name"', '"must_run"'), "'gas', key must_run: appears twice"),
        (instance().replace('"wind"', '"load"'), "generator 'load': has the name of another"),
        (instance().replace('"wind"', '"loss"'), "generator 'loss': "),
        (instance().replace('"wind"', '""'), "generator '': must be one line"),
        (instance().replace('"coal"', '"a\\u001b"'), "generator 'a\\x1b', key name: must be one"),
        (instance().replace('"coal"', '"\\ud800"'), "tiny.json"),
        (instance()[:-9], "is not valid JSON at line 1"),
        ("", "is not valid JSON"),
        ("[" * 100_000, "is nested too deeply"),
        ("[1, 2]", "is not a pglib-uc instance"),
        ('{"format": 1, "cost": 3}', "is not a pglib-uc instance"),
    ],
    ids=lambda text: ascii(text[-30:]),
)
def test_other_text_is_refused(load, text, message):
    with pytest.raises(hd.InputError, match=re.escape(message)):
        load(text=text)


def test_the_command_line_checks_a_schedule(load, tmp_path, hdeed):
    load()
    schedule().to_csv(tmp_path / "schedule.csv", index=False)
    done = hdeed("check", str(tmp_path / "tiny.json"), str(tmp_path / "schedule.csv"))
    assert done.exit_code == 0
    assert "3,550" in done.output
    with pytest.raises(hd.InputError, match="cannot replace the demand"):
        hd.load_case(tmp_path / "tiny.json", 100)
