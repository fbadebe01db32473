import json

import pandas as pd
import pytest
from support import BATTERY, make_case

import hdeed_opt as hd

TWO = make_case([{"emission_linear": 1}, {"cost_linear": 30, "emission_linear": 0.4}], [80])
STORE = BATTERY | {"grid_charging": True, "charge_max": 9, "discharge_max": 9}
PEAK = TWO.replace(series=[50, 150], storage=[STORE], strategy="economic")
GRID = {"storage.battery.energy_max": [0, 2, 4, 6, 8], "emission.price": [0, 10, 20, 30]}


def test_a_setting_a_factor_and_a_unit():
    values = {"emission.price": [20, 50], "scale.load": [1, 0.5], "units.G2.cost_linear": [30]}
    table = hd.sweep(TWO, values)
    assert list(table)[:8] == [*values, "feasible", "cost", "emission", "objective", "gap"]
    assert table.cost.tolist() == pytest.approx([2400, 1200, 4000, 2000])


def test_a_function_changes_the_case():
    def load(case, value):
        return case.replace(series=value)

    table = hd.sweep(TWO, {load: [10, 110]})
    assert (table.load.tolist(), table.cost.tolist()) == ([10, 110], pytest.approx([100, 1300]))


def test_an_infeasible_point_is_a_row_with_its_reason():
    table = hd.sweep(TWO, {"scale.load": [3, 1]})
    assert table.feasible.tolist() == [False, True]
    assert "40 MW" in table.reason[0]
    assert table.cost.isna().tolist() == [True, False]


def test_values_that_do_not_fit_each_other_give_a_row_too():
    values = {"storage.battery.energy_max": [2, 8], "storage.battery.energy_initial": [4]}
    table = hd.sweep(PEAK, values)
    assert table.feasible.tolist() == [False, True]
    assert "energy_initial must lie between" in table.reason[0]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"grid.import_max": [1, 2]}, "import_price"),
        ({"units.G1.p_max": [50, "big"]}, "needs a finite number"),
        ({"storage.battery.cost": [1, "low"]}, "needs a finite number"),
        ({"emision.price": [1]}, "the nearest key is emission.price"),
        ({"storage.batery.energy_max": [1]}, "the nearest key is storage.battery.energy_max"),
        ({"emission.price": [1, -1]}, r"emission.price.*\(at emission.price=-1\)"),
        ({"scale.load": ["high"]}, "needs a number"),
        ({"emission.price": 5}, "needs a list"),
        ({"emission.price": [1], "carbon_price": [2]}, "two keys for the same setting"),
        ({lambda case, value: None: [1]}, "the changed case"),
        ([1, 2], "must map each key"),
    ],
)
def test_bad_input_fails_before_any_work(values, cause):
    steps = []
    with pytest.raises(hd.InputError, match=cause):
        hd.sweep(PEAK, values, progress=steps.append)
    assert not steps


def test_jobs_and_resuming_change_nothing(tmp_path):
    def stop_halfway(progress):
        if progress.fraction >= 0.5:
            raise KeyboardInterrupt

    whole = hd.sweep(PEAK, GRID)
    size, price = (whole[key] for key in GRID)
    by_hand = (150 + size) * (10 + price) + (50 - size) * (30 + 0.4 * price)
    assert whole.cost.tolist() == pytest.approx(by_hand.tolist())
    pd.testing.assert_frame_equal(hd.sweep(PEAK, GRID, jobs=2), whole, check_exact=True)

    with pytest.raises(KeyboardInterrupt):
        hd.sweep(PEAK, GRID, checkpoint=tmp_path, progress=stop_halfway)
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.json")}
    assert 0 < len(saved) < 20
    resumed = hd.sweep(PEAK, GRID, checkpoint=tmp_path)
    pd.testing.assert_frame_equal(resumed, whole, check_exact=True)
    assert saved == {path: path.stat().st_mtime_ns for path in saved}


@pytest.mark.parametrize("second", [[], ["--set", "mine.py:doubled=40,120"]])
def test_the_command_writes_a_table_and_a_chart(hdeed, tmp_path, monkeypatch, second):
    monkeypatch.chdir(tmp_path)
    hd.save_case(TWO, "case")
    (tmp_path / "mine.py").write_text("doubled = lambda case, load: case.replace(series=2 * load)")
    words = "--set", "emission.price=20,50", *second, "--jobs=1", "--out=out", "--json"
    ended = hdeed("sweep", "case", *words)
    assert (ended.exit_code, json.loads(ended.stdout)["sweep"][0]["feasible"]) == (0, True)
    assert pd.read_csv("out/sweep.csv").cost.dropna().tolist() == pytest.approx([2400, 4000])
    assert (tmp_path / "out/figures/cost.svg").is_file()
    assert "$2,400.00 (emission.price = 20" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("words", [["emission.price"], ["weight=1,,0"], ["weight=1", "weight=0"]])
def test_a_malformed_option_is_bad_input(hdeed, words):
    ended = hdeed("sweep", "eld3", *(f"--set={text}" for text in words))
    assert (ended.exit_code, "--set" in ended.stderr) == (2, True)
