"""The scripts in examples/ run as they are."""

import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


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
    assert (study.runs.evaluations == 2_000).all()
    assert study.runs.query("case == 'eld40'").objective.min() >= 121_412.53
    assert (tmp_path / "ranked/tables/ranks.tex").exists()
