"""The table of starts and the renewables' minimums: their meaning, their faults and their files."""

import numpy as np
import pandas as pd
import pytest

import hdeed_opt as hd
from hdeed_opt.core.errors import InputNote
from hdeed_opt.studies.solve_task import SolveTask
from hdeed_opt.studies.sweep_keys import case_at, resolve
from tests.support import make_case

TIERS = pd.DataFrame({"unit": "G1", "hours_off": [8, 2, 4], "cost": [900, 100, 300]})
WIND = {"renewables": [{"name": "wind", "count": 2}], "strategy": "economic"}
FULL = make_case(
    [{}, {}],
    [50, 60],
    {"wind": [10, 20], "wind_minimum": [5, 0]},
    starts=TIERS,
    reserve={"share": 0.1, "within_ramps": True},
    **WIND,
)


def test_a_start_pays_the_last_row_that_its_rest_has_reached():
    other = {"min_down_hours": 1, "cold_start_hours": 3, "hot_start_cost": 7, "cold_start_cost": 9}
    switching = make_case([{}, other], [50], starts=TIERS).fleet.switching
    costs = switching.start_costs(np.array([[1, 3.9, 4, 7, 8, np.inf]]).T)
    assert costs.T.tolist() == [[100, 100, 300, 300, 900, 900], [7, 7, 7, 9, 9, 9]]


def test_rows_make_a_unit_committable_unless_it_says_otherwise():
    assert FULL.fleet.switching.is_committable.tolist() == [True, False]
    assert not make_case([{"must_run": True}], [50], starts=TIERS).can_switch


def test_rows_replace_hot_and_cold_with_a_note():
    with pytest.warns(InputNote, match="replace the hot and cold starts of G1"):
        case = make_case([{"hot_start_cost": 5}], [50], starts=TIERS)
    assert case.units.hot_start_cost.isna().all()


@pytest.mark.parametrize(
    ("change", "row", "column"),
    [
        ({"cost": [200, 100, 300]}, 1, "cost"),
        ({"cost": [900, -1, 300]}, 2, "cost"),
        ({"hours_off": [8, 2, 2]}, 3, "hours_off"),
        ({"unit": ["G1", "G7", "G1"]}, 2, "unit"),
    ],
)
def test_a_fault_names_its_row_as_given(change, row, column):
    with pytest.raises(hd.InputError) as caught:
        make_case([{"count": 2}], [50], starts=TIERS.assign(**change))
    assert {(x.source, x.row, x.column) for x in caught.value.problems} == {("starts", row, column)}


def test_counts_subsets_and_windows_keep_the_rows():
    starts = pd.concat([TIERS, TIERS.assign(unit="G2")])
    with pytest.warns(InputNote, match="left out"):
        case = make_case([{"count": 2}, {"in_service": False}], [50, 50], starts=starts)
    assert case.starts.unit.tolist() == ["G1_1"] * 3 + ["G1_2"] * 3
    assert case.subset([1]).starts.unit.tolist() == ["G1_2"] * 3
    assert case.window(1, 2).starts.equals(case.starts)
    assert len({*case.unit_data()}) == 1
    assert len({*case.replace(starts=case.starts[:-1]).unit_data()}) == 2


def test_a_case_without_the_rules_keeps_the_name_of_its_saved_studies():
    *_, settings, digests = SolveTask(make_case([{}], [5], reserve={"share": 0}), "ima").identity()
    assert settings["reserve"] == {"share": 0, "response_minutes": 60}
    assert len(digests) == 5


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_all_three_rules_are_saved_and_loaded(name, tmp_path):
    hd.save_case(FULL, tmp_path / name)
    loaded = hd.load_case(tmp_path / name)
    assert loaded.has_same_data(FULL)
    assert loaded.reserve.within_ramps
    assert loaded.minimum.tolist() == [[10], [0]]


def test_starts_are_read_in_other_spellings_and_units(tmp_path):
    hd.save_case(FULL, tmp_path)
    text = "Generator;Hours Off;Start-up cost (k$)\nG1;2;0,1\nG1;4;0,3\nG1;8;0,9\n"
    (tmp_path / "starts.csv").write_text(text)
    with pytest.warns(InputNote):
        assert hd.load_case(tmp_path).starts.equals(FULL.starts)


@pytest.mark.parametrize("text", ["unit,date,cost\nG1,2024-01-01,5\n", ""])
def test_another_table_called_starts_is_skipped(text, tmp_path):
    hd.save_case(FULL, tmp_path)
    (tmp_path / "starts.csv").rename(tmp_path / "stats.csv")
    assert hd.load_case(tmp_path).starts is None
    (tmp_path / "starts.csv").write_text(text)
    with pytest.warns(InputNote, match="is not read"):
        assert hd.load_case(tmp_path).starts is None


def test_a_minimum_above_the_forecast_is_refused():
    with pytest.raises(hd.InputError, match="21 is above the forecast, 20") as caught:
        FULL.replace(series=FULL.series.assign(wind_minimum=[5, 21]))
    assert [(x.row, x.column) for x in caught.value.problems] == [(2, "wind_minimum")]


def test_a_renewable_may_be_called_like_a_minimum():
    case = FULL.replace(renewables=[{"name": "wind"}, {"name": "wind_minimum"}])
    assert not case.minimum.any()


def test_a_sweep_scales_a_minimum_with_its_forecast():
    assert case_at(FULL, {resolve(FULL, "scale.wind"): 0.25}).minimum.tolist() == [[2.5], [0]]
