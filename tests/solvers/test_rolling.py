import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.core.errors import Problem
from hdeed_opt.solvers.layer1.planner import make_plan
from hdeed_opt.solvers.layer2 import rolling


@pytest.mark.parametrize("method", ["hybrid", "ima"])
def test_outputs_and_energy_carry_across_the_joins(method):
    case = hd.load_case("system1")
    result = hd.solve(case, method, window=8, iterations=5)
    assert hd.check(case, result.schedule).feasible
    assert (result.lower_bound is None) == (method == "ima")


def test_the_bound_is_the_whole_horizons():
    result = hd.solve(hd.load_case("deed5"), window=6, look_ahead=2)
    assert result.lower_bound <= 42_984.48 <= result.objective + 0.01


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_a_window_that_strands_the_next_is_taken_back(method):
    """Alone, each period runs the cheap slow unit flat out, and it cannot get down for the last."""
    case = make_case([{"ramp_down": 10}, {"cost_linear": 50}], [100, 100, 100, 20])
    result = hd.solve(case, method, window=1, look_ahead=0)
    assert result.schedule.G1.tolist() == pytest.approx([50, 40, 30, 20])


def test_the_delivery_level_carries_over():
    case = make_case([{}], [50] * 4, {"wind": [8, 8, 10, 10]}, renewables=[{"name": "wind"}])
    result = hd.solve(case.replace(min_utilisation=0.5), window=2, look_ahead=0)
    assert result.schedule.wind.tolist() == pytest.approx([8] * 4, abs=1e-6)


def test_a_distant_final_energy_is_reached_in_time():
    store = BATTERY | {"energy_final": 10}
    case = make_case(
        [{}], [50] * 4, {"wind": [3] * 4}, renewables=[{"name": "wind"}], storage=[store]
    )
    result = hd.solve(case, window=1, look_ahead=0)
    assert result.schedule.battery_energy.iloc[-1] == pytest.approx(10)


def test_a_window_that_ends_on_a_peak_looks_further():
    """The battery must run down in period 2, and can refill only in period 3."""
    store = BATTERY | {"energy_initial": 5}
    case = make_case(
        [{}], [50, 105, 50], {"wind": [0, 0, 9]}, renewables=[{"name": "wind"}], storage=[store]
    )
    assert hd.solve(case, window=2, look_ahead=0).schedule.battery_discharge[1] == pytest.approx(5)


def test_a_cap_on_the_whole_horizon_is_refused():
    with pytest.raises(hd.InputError, match="cannot honour a cap"):
        hd.solve(make_case([{}], [1, 1], emission_cap=5), window=1)


def test_a_fixed_plan_may_run_a_store_down_within_a_window():
    store = BATTERY | {"energy_initial": 5}
    case = make_case(
        [{}], [50, 50], {"wind": [0, 10]}, renewables=[{"name": "wind"}], storage=[store]
    )
    result = hd.solve(hd.dispatch_renewables(case), "ima", iterations=1, window=1, look_ahead=0)
    assert result.schedule.battery_energy.tolist() == pytest.approx([0, 5], abs=1e-6)


def dark_spell(dark_hours, **settings):
    """The diesel gives half of the load. A full battery must give the rest until the sun is up."""
    store = BATTERY | {"energy_initial": 10, "charge_max": 10}
    return make_case(
        [{"p_max": 1, "cost_linear": 100} | settings.pop("diesel", {})],
        [2] * (dark_hours + 2),
        {"pv": [0] * dark_hours + [12, 12]},
        **{"renewables": [{"name": "pv"}], "storage": [store], "shedding_cost": 1000} | settings,
    )


@pytest.mark.parametrize(
    ("dark_hours", "settings", "unserved"),
    [
        (4, {"strategy": "economic"}, 0),
        (4, {"strategy": "stable"}, 0),
        (6, {"strategy": "economic", "diesel": {"committable": True}}, 0),
        (12, {"strategy": "economic"}, 2),
    ],
)
def test_a_store_is_spent_before_load_is_shed(dark_hours, settings, unserved):
    result = hd.solve(dark_spell(dark_hours, **settings), "exact", window=2, threads=1)
    assert result.unserved == pytest.approx(unserved, abs=1e-5)
    assert result.schedule.battery_energy.iloc[-1] == pytest.approx(10, abs=1e-5)


def test_a_window_too_large_to_widen_proves_nothing(monkeypatch):
    def plan(part, *arguments):
        if part.period_count > 1:
            raise hd.InputError(Problem("window", "is above the limit"))
        return make_plan(part, *arguments)

    monkeypatch.setattr(rolling, "make_plan", plan)
    case = make_case([{"ramp_down": 10}, {"cost_linear": 50}], [100, 20])
    with pytest.raises(hd.InfeasibleError, match=r"period 2: .* too large to widen") as caught:
        hd.solve(case, "exact", window=1, look_ahead=0, threads=1)
    assert caught.value.stop_reason == "no_schedule"
