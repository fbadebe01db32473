import base64
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib.figure import Figure
from support import make_case

import hdeed_opt as hd

NAMES = ["<script>", "=1+1", "$x_{", "$a$", "_hidden"]


@pytest.fixture(scope="module")
def result():
    return hd.solve(
        make_case([{"name": name, "p_min": 5} for name in NAMES], [90, 120], name="<b>")
    )


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_names_stay_text_in_the_report_figures_and_tables(result, tmp_path):
    hd.save_result(result, tmp_path, figure_format="pdf")
    page = (tmp_path / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert not re.search(r"<script|<b>|https?:", page)
    svg = base64.b64decode(re.search(r"base64,([^\"]+)", page)[1])
    assert set(NAMES) <= {text.strip() for text in ElementTree.fromstring(svg).itertext()}
    assert (tmp_path / "figures/dispatch.pdf").read_bytes().startswith(b"%PDF")
    assert "\n'=1+1," in (tmp_path / "tables/cost_curves.csv").read_text()
    assert r"\$x\_\{ &" in (tmp_path / "tables/cost_curves.tex").read_text()
    assert hd.load_schedule(result.case, tmp_path).equals(result.schedule)


def test_a_workbook_holds_names_as_text_and_every_digit(result, tmp_path):
    hd.save_result(result, path := tmp_path / "out.xlsx")
    header = openpyxl.load_workbook(path)["schedule"][1]
    assert [(cell.value, cell.data_type) for cell in header[1:6]] == [(n, "s") for n in NAMES]
    assert hd.load_schedule(result.case, path).equals(result.schedule)


def test_only_our_own_workbook_is_replaced(result, tmp_path):
    for _ in range(2):
        hd.save_result(result, tmp_path / "out.xlsx")
    hd.save_case(result.case, tmp_path / "case.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    book["summary"]["D1"] = "my note"
    book.save(tmp_path / "out.xlsx")
    for name in ("case.xlsx", "out.xlsx"):
        with pytest.raises(hd.InputError, match="choose another name"):
            hd.save_result(result, tmp_path / name)


def test_a_second_run_replaces_ours_and_leaves_the_users_files(result, tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/mine.svg").write_text("mine")
    hd.save_result(result, tmp_path)
    hd.save_result(result, tmp_path, report=False)
    assert (tmp_path / "figures/mine.svg").read_text() == "mine"
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize("was_ours", [False, True])
def test_a_foreign_or_edited_file_is_never_replaced(result, tmp_path, was_ours):
    if was_ours:
        hd.save_result(result, tmp_path, report=False)
    (tmp_path / "schedule.csv").write_text("mine")
    before = files_in(tmp_path)
    with pytest.raises(hd.InputError, match=r"schedule.csv: was not written by hdeed"):
        hd.save_result(result, tmp_path, report=False)
    assert files_in(tmp_path) == before


def test_a_failed_write_leaves_earlier_results_whole(result, tmp_path, monkeypatch):
    hd.save_result(hd.solve(hd.load_case("textbook3")), tmp_path, report=False)
    before, move = files_in(tmp_path), Path.replace

    def fail_on_schedule(source, target):
        if target.name == "schedule.csv":
            raise OSError(28, "No space left on device")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", fail_on_schedule)
    with pytest.raises(hd.InputError, match="No space left"):
        hd.save_result(result, tmp_path, report=False)
    assert files_in(tmp_path) == before


def test_an_unwritable_folder_is_reported_before_the_solve(hdeed, tmp_path, monkeypatch):
    monkeypatch.setattr("hdeed_opt.solvers.solve.solve", lambda *_, **__: pytest.fail("solved"))
    (tmp_path / "file").touch()
    done = hdeed("solve", "eld3", "--out", tmp_path / "file" / "out")
    assert done.exit_code == 2
    assert "cannot be written" in done.stderr


def test_the_dispatch_stack_reaches_load_plus_loss_with_a_short_legend():
    case = hd.load_case("ded100")
    ax = Figure().subplots()
    assert hd.plots.dispatch(hd.solve(case, "ima", iterations=1), ax=ax) is ax
    assert ax.patches[-2].get_data().values == pytest.approx(case.load)
    assert len(ax.get_legend().texts) == 11
    assert ax.get_ylabel() == "Power (MW)"
