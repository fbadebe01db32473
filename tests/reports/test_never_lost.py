"""Finished work survives Ctrl-C, a kill, a failed figure, a blocked folder and another run."""

import json
import re
import signal
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from locket import lock_file

import hdeed_opt as hd
from hdeed_opt.core.errors import InputNote
from hdeed_opt.files import output
from hdeed_opt.reports import figures, saving

SOLVE = ("solve", "textbook3", "--method=ima", "--iterations=1")
SWEEP = ("sweep", *SOLVE[1:], "--set", "units.G1.cost_constant=-10,10", "--jobs=1")


@pytest.fixture(scope="module")
def results():
    return [hd.solve("textbook3", "ima", iterations=1, load=load) for load in (600, 700)]


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr(figures, "render", lambda *_: b"ours")


def before(monkeypatch, owner, name, action):
    """Do something else first, the next time that this is called."""
    function = getattr(owner, name)

    def once(*arguments):
        monkeypatch.setattr(owner, name, function)
        action()
        return function(*arguments)

    monkeypatch.setattr(owner, name, once)


def press():
    signal.raise_signal(signal.SIGINT)


def saved_load(folder):
    """The load by the summary's cost and by the schedule, which must agree."""
    load = pd.read_csv(folder / "schedule.csv").load[0]
    case = hd.load_case("textbook3", float(load))
    cost = json.loads((folder / "summary.json").read_text())["cost"]
    assert hd.check(case, hd.load_schedule(case, folder)).cost == pytest.approx(cost)
    return load


@pytest.mark.parametrize(("words", "table"), [(SOLVE, "schedule.csv"), (SWEEP, "sweep.csv")])
@pytest.mark.parametrize(
    ("owner", "name", "action", "code"),
    [
        (figures, "render", press, 130),
        (saving, "to_json", press, 130),
        (figures, "render", lambda: 1 / 0, 5),
    ],
)
@pytest.mark.usefixtures("terminal_signals")
def test_the_data_outlive_ctrl_c_and_a_failed_figure(
    hdeed_unchecked, tmp_path, monkeypatch, words, table, owner, name, action, code
):
    before(monkeypatch, owner, name, action)
    ended = hdeed_unchecked(*words, "--out", tmp_path, "--json")
    assert ended.exit_code == code
    assert json.loads(ended.stdout) == json.loads((tmp_path / "summary.json").read_text())
    assert (tmp_path / table).exists()
    assert f"saved in {tmp_path}" in ended.stderr


def test_a_second_ctrl_c_keeps_the_schedule(terminal_signals):
    def press_twice(progress):
        if progress.objective is not None:
            press()
            press()

    with pytest.raises(hd.Interrupted) as ended:
        hd.solve("eld3", "ima", iterations=100_000, progress=press_twice)
    assert ended.value.result.feasible


@pytest.mark.parametrize(("out", "blocker"), [("out", "out/schedule.csv"), ("o.xlsx", "o.xlsx")])
def test_a_place_blocked_during_the_solve_gets_a_spare(hdeed, tmp_path, monkeypatch, out, blocker):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before(monkeypatch, saving, "contents_of", lambda: (tmp_path / blocker).write_text("mine"))
    ended = hdeed(*SOLVE, "--out", tmp_path / out)
    assert (ended.exit_code, (tmp_path / blocker).read_text()) == (2, "mine")
    assert saved_load(Path(re.search("saved in (.*) instead", ended.stderr)[1])) == 850


def test_a_users_figure_is_kept_and_the_rest_saved(hdeed, tmp_path, no_drawing):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/dispatch.svg").write_text("mine")
    ended = hdeed(*SOLVE, "--out", tmp_path)
    assert (ended.exit_code, (tmp_path / "figures/dispatch.svg").read_text()) == (0, "mine")
    assert "dispatch.svg: was not written by hdeed" in ended.stderr
    assert saved_load(tmp_path) == 850
    assert (tmp_path / "report.html").exists()


def test_a_kill_at_any_rename_leaves_no_summary_beside_a_mix(results, tmp_path, monkeypatch):
    hd.save_result(results[0], tmp_path, report=False)
    move, has_summary = Path.replace, []

    def look(source, target):
        has_summary.append((tmp_path / "summary.json").exists())
        return move(source, target)

    monkeypatch.setattr(Path, "replace", look)
    hd.save_result(results[1], tmp_path, report=False)
    assert has_summary == [False] * 4
    assert saved_load(tmp_path) == 700


def test_what_a_killed_write_left_is_removed(results, tmp_path):
    (left := tmp_path / ".writing-x").mkdir()
    (left / "0").touch()
    hd.save_result(results[0], tmp_path / "out.xlsx")
    assert left.exists()  # with no lock, it might be another run's
    hd.save_result(results[0], tmp_path, report=False)
    assert not left.exists()


def test_saves_at_once_leave_one_whole_run(results, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda result: hd.save_result(result, tmp_path, False), results * 4))
    assert saved_load(tmp_path) in (600, 700)
    hd.save_result(results[0], tmp_path, report=False)
    assert saved_load(tmp_path) == 600


def test_a_run_that_keeps_the_folder_is_named(results, tmp_path, monkeypatch):
    monkeypatch.setattr(output, "PATIENCE", 0)
    with lock_file(str(tmp_path / output.LOCK)), pytest.raises(hd.InputError, match="another run"):
        hd.save_result(results[0], tmp_path, report=False)


def test_a_report_never_joins_a_later_runs_data(results, tmp_path, monkeypatch, no_drawing):
    before(monkeypatch, figures, "render", lambda: hd.save_result(results[1], tmp_path, False))
    with pytest.warns(InputNote, match="another run"):
        hd.save_result(results[0], tmp_path)
    assert saved_load(tmp_path) == 700
    assert not (tmp_path / "report.html").exists()


def test_figures_are_drawn_without_latex():
    with matplotlib.rc_context({"text.usetex": True}):
        assert b">a_b</text>" in figures.render([lambda ax: ax.set_title("a_b")], "svg")


@pytest.mark.parametrize(("kind", "count"), [("png", 1), ("svg", 0)])
def test_letters_that_the_font_lacks_are_noted(kind, count, recwarn):
    with matplotlib.rc_context({"font.family": "DejaVu Sans"}):
        figures.render([lambda ax: ax.set_title("北京")], kind)
    assert ["lacks" in (x := str(own.message)) and "北" in x for own in recwarn] == [True] * count


def test_a_sweeps_negative_values_stay_numbers(hdeed, tmp_path, no_drawing):
    assert hdeed(*SWEEP, "--out", tmp_path).exit_code == 0
    for name in ("sweep.csv", "tables/sweep.csv"):
        assert pd.read_csv(tmp_path / name).iloc[:, 0].tolist() == [-10, 10]


def test_a_sweeps_lists_are_text_in_a_workbook(tmp_path):
    table = hd.sweep("textbook3", {"losses.b0": [[0, 0, 0], [0.01] * 3]}, "ima", iterations=1)
    hd.save_result(table, tmp_path / "sweep.xlsx")
    saved = pd.read_excel(tmp_path / "sweep.xlsx", "sweep")
    assert saved["losses.b0"].tolist() == ["[0, 0, 0]", "[0.01, 0.01, 0.01]"]
