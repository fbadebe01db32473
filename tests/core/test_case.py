import pickle

import numpy as np
import pandas as pd
import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core.errors import InputNote

UNITS = make_case([{}, {"cost_linear": 50}], [1]).units
TIMES = pd.date_range("2030-01-13", periods=3, freq="15min")


def test_a_case_cannot_be_changed(system1):
    with pytest.raises(AttributeError, match="replace"):
        system1.weight = 1
    with pytest.raises(ValueError, match="read-only"):
        system1.fleet.p_max[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        system1.plan.charge[0] = 1
    units = system1.units
    units.loc[0, "p_max"] = 1
    assert system1.units.p_max[0] == 75


def test_replace_keeps_a_plan_only_while_it_still_holds(system1):
    assert system1.replace(weight=0.2, name="other").plan is system1.plan
    assert system1.replace(min_utilisation=0.9).plan is None
    assert system1.replace(series=system1.series.assign(wind=1.0)).plan is None
    assert system1.replace(storage=[system1.storage[0].replace(energy_max=50)]).plan is None
    economic = system1.replace(strategy="economic").with_plan(system1.plan)
    assert economic.replace(weight=0.2).plan is None


def test_replace_validates(system1):
    with pytest.raises(hd.InputError, match="weight"):
        system1.replace(weight=2)
    with pytest.raises(hd.InputError, match="nearest valid name is energy_max"):
        system1.replace(storage=[system1.storage[0].replace(energy_mx=50)])
    with pytest.raises(hd.InputError, match="energy_initial must lie between"):
        system1.replace(storage=[system1.storage[0].replace(energy_max=5)])


def test_timestamps_give_the_period_length():
    times = ["2030-01-01T00:00", "2030-01-01T00:15"]
    assert make_case([{}], [1, 1], {"period": times}).period_hours == 0.25


@pytest.mark.parametrize(
    ("series", "load"),
    [
        (120, [120]),
        (np.float32(1.5), [1.5]),
        ([1, 2], [1, 2]),
        (np.arange(2), [0, 1]),
        (pd.Series([3, 4], name="demand"), [3, 4]),
        ([{"load": 5}], [5]),
    ],
)
def test_loads_alone_are_a_series(series, load):
    assert hd.Case(UNITS, series).load.tolist() == load


@pytest.mark.parametrize("wrong", ["units.csv", None, True, {"load": 5}, [[1, 2]], [None], 1j])
def test_a_wrong_type_is_bad_input(wrong):
    with pytest.raises(hd.InputError, match="series"):
        hd.Case(UNITS, wrong)
    with pytest.raises(hd.InputError, match="units"):
        hd.Case(wrong, 120)


def test_a_frame_of_units_may_be_as_a_paper_prints_it():
    with pytest.warns(InputNote, match="called G1, G2 .*cost_quadratic and cost_constant are 0"):
        case = hd.Case(pd.DataFrame({"Pmin": 0, "Pmax": 100, "cost_linear": [10, 50]}), 1)
    assert case.units.equals(UNITS)
    printed = pd.DataFrame({"Pmin": 100, "Pmax": 500, "a": 240, "b": 7, "c": 0.007}, ["north"])
    with pytest.warns(InputNote, match=r"cost is 0.007 P\^2 \+ 7 P \+ 240"):
        assert hd.Case(printed, 200).fleet.names == ("north",)


@pytest.mark.parametrize(
    "index",
    [
        TIMES.astype(str),
        TIMES.strftime("%d.%m.%Y %H:%M"),
        TIMES.to_period("15min"),
        TIMES - TIMES[0],
        TIMES.time,
        pd.interval_range(TIMES[0], periods=3, freq="15min"),
        pd.MultiIndex.from_arrays([TIMES.date, TIMES.time]),
        ["00:00-00:15", "00:15-00:30", "00:30-00:45"],
    ],
)
def test_any_index_of_times_gives_the_period_length(index):
    assert hd.Case(UNITS, pd.DataFrame({"load": 80}, index)).period_hours == 0.25
    assert hd.Case(UNITS, pd.Series(80, index)).period_hours == 0.25


def test_cases_and_errors_cross_process_boundaries(system1):
    assert (pickle.loads(pickle.dumps(system1)).plan.supply == system1.plan.supply).all()
    error = pickle.loads(pickle.dumps(hd.InfeasibleError("too late", "time_limit")))
    assert (str(error), error.stop_reason) == ("too late", "time_limit")
