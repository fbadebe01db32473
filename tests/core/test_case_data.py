"""Whatever copies, compares or cuts a case sees all of its data."""

import inspect

import numpy as np
import pandas as pd
import pytest
from support import make_case

import hdeed_opt as hd
from hdeed_opt.core.case import TABLES
from hdeed_opt.core.parts import Unit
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
