"""Whatever copies, compares or cuts a case sees all of its data."""

import inspect
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd
from hdeed_opt.core.case import TABLES
from hdeed_opt.core.parts import Unit
from hdeed_opt.core.plan import Plan
from hdeed_opt.studies.solve_task import SolveTask

CURVES = dict.fromkeys(["cost_quadratic", "cost_linear", "cost_constant"])
POINTS = pd.DataFrame({"unit": "G2", "output": [0, 50, 100], "cost": [0, 500, 1500]})
FULL = make_case(
    [{}, CURVES, {"cost_linear": 30}],
    [50, 60],
    {"G1_available": [90, 80], "G3_available": [70, 60]},
    segments=POINTS,
    loss_b=np.diag([1e-5, 2e-5, 3e-5]),
    loss_b0=[0.01, 0.02, 0.03],
)
CHANGED = {
    "units": FULL.units.assign(ramp_up=70),
    "series": FULL.series.assign(load=55),
    "segments": POINTS.assign(cost=[0, 500, 1600]),
    "loss_b": 2 * FULL.loss_b,
    "starts": pd.DataFrame({"unit": "G1", "hours_off": [1, 4], "cost": [10, 30]}),
}


def test_every_argument_of_a_case_is_a_listed_table_or_a_setting():
    assert {*inspect.signature(hd.Case).parameters} == {*TABLES, "settings"}


@pytest.mark.parametrize("table", TABLES)
def test_a_change_to_any_table_is_seen_and_kept(table, tmp_path):
    changed = FULL.replace(**{table: CHANGED[table]})
    assert not changed.has_same_data(FULL)
    assert SolveTask(changed, "ima").identity() != SolveTask(FULL, "ima").identity()
    assert changed.replace(name="other").has_same_data(changed)
    hd.save_case(changed, tmp_path)
    assert hd.load_case(tmp_path).has_same_data(changed)


def test_loss_matrices_that_give_the_same_losses_are_the_same_data():
    case = make_case([{}, {}], [50])
    assert case.replace(loss_b=np.zeros((2, 2))).has_same_data(case)
    upper, lower = (case.replace(loss_b=[[1e-4, b], [2e-5 - b, 1e-4]]) for b in (2e-5, 0))
    assert upper.has_same_data(lower)


def are_alike(case):
    first, second = case.unit_data()
    return first == second


@pytest.mark.parametrize("column", [name for name in Unit.model_fields if name != "name"])
def test_units_that_differ_in_any_column_have_different_data(column):
    unit = {"committable": True, "valve_frequency": 0.01, "fuel_linear": 1, "fuel_price": 1}
    value = {"prohibited_zones": "20-30", "committable": False}.get(column, 0.02)
    assert not are_alike(make_case([unit, unit | {column: value}], [50]))


@pytest.mark.parametrize(("second", "is_alike"), [(1, True), (2, False)])
def test_a_units_data_include_its_series_segments_and_losses(second, is_alike):
    points = pd.concat([POINTS.assign(unit="G1"), POINTS.assign(cost=second * POINTS.cost)])
    cases = [
        make_case([{}, {}], [50], {"G1_available": [40], "G2_available": [40 * second]}),
        make_case([CURVES, CURVES], [50], segments=points),
        make_case([{}, {}], [50], loss_b0=[0.01, 0.01 * second]),
        make_case([{}, {}], [50], loss_b=1e-5 * np.array([[1, 1], [1, second]])),
    ]
    assert [*map(are_alike, cases)] == [is_alike] * 4


def test_a_forecast_is_no_units_series_whatever_its_name():
    plant = {"name": "G2_available"}
    assert are_alike(make_case([{}, {}], [50], {"G2_available": [5]}, renewables=[plant]))


def test_a_subset_takes_each_units_data_along():
    outer, inner = FULL.subset([0, 2]), FULL.subset([1])
    assert outer.unit_names == ("G1", "G3")
    assert outer.segments is None
    assert outer.fleet.switching.available.tolist() == [[90, 70], [80, 60]]
    assert (outer.loss_b.tolist(), outer.loss_b0) == ([[1e-5, 0], [0, 3e-5]], (0.01, 0.03))
    assert list(inner.series) == ["period", "load"]
    assert inner.fleet.cost(np.array([75.0])) == pytest.approx(1000)


def solved(on, power, energy=()):
    """One window's plan and outputs, which stay as they are throughout."""
    plan = replace(Plan.empty(len(on)), on=np.array(on), energy=np.tile(energy, (len(on), 1)))
    return plan, np.tile(np.array(power, float), (len(on), 1))


def test_a_window_begins_as_the_past_left_the_units_and_stores():
    units = [{"initial_hours": 5}, {"initial_hours": 2}, {}]
    case = make_case(units, [10, 20, 30, 40, 50], storage=[BATTERY], period_hours=0.5)
    past = [
        solved([[1, 1, 1], [1, 0, 1]], [5, 0, 5], [2]),
        solved([[1, 0, 1]], [25, -1e-9, 5], [10 + 1e-9]),
    ]
    window = case.window(3, 5, past, floors=[4])
    assert (window.load.tolist(), list(window.periods)) == ([40, 50], [4, 5])
    assert window.units.p_initial.tolist() == [25, 0, 5]
    assert window.units.initial_hours.tolist()[:2] == [6.5, -1]
    assert window.units.committable.tolist() == [True, True, False]
    assert (window.storage[0].energy_initial, window.storage[0].energy_final) == (10, 4)


def test_a_window_counts_the_hours_of_an_outage():
    case = make_case([{}, {}], [10] * 4, {"G1_available": [50, 0, 0, 50]})
    window = case.window(3, 4, [(Plan.empty(3), np.array([[10.0, 0], [0, 10], [0, 10]]))])
    assert window.units.initial_hours[0] == -2
    assert not window.can_switch


def test_a_first_window_changes_only_the_periods():
    """So a count and a fuel are applied once, and one timestamp keeps its length."""
    times = pd.date_range("2030-01-13", periods=3, freq="15min")
    unit = {"count": 2, "fuel_linear": 8, "fuel_price": 3}
    case = make_case([unit], [10, 20, 30], {"period": times}, storage=[BATTERY])
    window = case.with_plan(Plan.empty(3)).window(0, 1)
    assert (window.period_count, window.period_hours, window.plan) == (1, 0.25, None)
    assert window.fleet.cost(np.array([1.0, 2.0])).tolist() == [34, 68]
    assert window.storage == case.storage
