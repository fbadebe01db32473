"""The examples and the course run as they are. The notebooks check their own answers."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "examples/course").glob("*.ipynb"))


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"))


def test_heuristic_against_exact():
    ran = example("heuristic_against_exact")
    assert ran["exact"].lower_bound <= 32_608.42 <= ran["refined"].objective + 0.01
    assert ran["exact"].objective < ran["heuristic"].objective


def test_battery_sweep():
    costs = example("battery_sweep")["costs"]
    assert (costs.diff().iloc[1:] < 0).all(axis=None)
    assert (costs[50] > costs[0]).all()


def test_add_a_constraint():
    ran = example("add_a_constraint")
    assert ran["result"].schedule.battery_energy[20] >= 60 - 1e-6
    assert ran["limited"].schedule.G3[0] == pytest.approx(850 - 680)


def test_own_optimiser(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = runpy.run_path(str(ROOT / "examples/own_optimiser.py"), run_name="__main__")["study"]
    assert set(study.ranking.ranks.method) == {"ima", "pso", "evolution"}
    assert (study.runs.evaluations == 5_000).all()
    assert study.runs.query("case == 'eld40'").objective.min() >= 121_412.53
    assert (tmp_path / "ranked/tables/ranks.tex").exists()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path):
    notebook = NotebookClient(nbformat.read(path, as_version=4), timeout=300).execute()
    answers = [cell for cell in notebook.cells if "assert " in cell.source]
    assert len(answers) >= 3
    assert all(cell.execution_count for cell in answers)


def run_page(name):
    names = {}
    page = (ROOT / "docs" / name).read_text("utf-8")
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(code, names)
    return names


def test_the_commitment_pages_code_runs():
    names = run_page("commitment.md")
    for result in (names["proven"], names["held"]):
        assert (result.schedule.G1_on + result.schedule.G4_on).max() == 1
    assert names["held"].verdict().endswith("for this commitment")


def test_the_comparing_pages_code_runs():
    assert run_page("comparing.md")["study"].runs.evaluations.tolist() == [300] * 10


def test_the_case_study_pages_code_runs():
    names = run_page("case-studies.md")
    assert names["table"].cost.is_monotonic_decreasing
    assert names["ruled"].feasible.tolist() == [False, True]


def test_the_api_pages_code_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_page("api.md")["result"].cost == pytest.approx(2800)
