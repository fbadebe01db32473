import pickle

import pytest
from support import make_case

import hdeed_opt as hd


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


def test_cases_and_errors_cross_process_boundaries(system1):
    assert (pickle.loads(pickle.dumps(system1)).plan.supply == system1.plan.supply).all()
    error = pickle.loads(pickle.dumps(hd.InfeasibleError("too late", "time_limit")))
    assert (str(error), error.stop_reason) == ("too late", "time_limit")
