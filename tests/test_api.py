"""The functions take what the commands take, and answer a mistake with InputError."""

import inspect

import numpy as np
import pytest

import hdeed_opt as hd
from hdeed_opt.cli import case_commands, solve_command, study_commands
from hdeed_opt.cli.options import with_groups_expanded

CASE = hd.load_case("eld3")
OUTPUT_OPTIONS = {"source", "sources", "out", "no_report", "figure_format", "as_json"}


@pytest.mark.parametrize(
    "command",
    [
        *(solve_command.solve, case_commands.check, study_commands.pareto),
        *(study_commands.compare, study_commands.strategies, study_commands.reproduce),
        study_commands.sweep,
    ],
)
def test_every_option_of_a_command_is_a_keyword(command):
    options = set(inspect.signature(with_groups_expanded(command)).parameters) - OUTPUT_OPTIONS
    options -= set(inspect.signature(hd.load_case).parameters)
    assert options <= set(inspect.signature(getattr(hd, command.__name__)).parameters)


def test_names_paths_and_keywords_stand_for_a_case(tmp_path):
    hd.save_case("system1", tmp_path / "mine")
    result = hd.solve(tmp_path / "mine", "ima", iterations=1, weight=1, strategy="no-storage")
    assert (result.objective, result.case.plan.charge.sum()) == (result.cost, 0)
    hd.save_result(result, tmp_path / "out", report=False)
    checked = hd.check("system1", tmp_path / "out", weight=0)
    assert checked.objective == pytest.approx(result.emission)
    front = hd.pareto("system1", "ima", iterations=1, points=2, strategy="economic")
    assert front.compromise.case.strategy == "economic"
    assert hd.solve(CASE, "ima", iterations=1, load=700).schedule.load[0] == 700


@pytest.mark.parametrize(
    ("mistake", "named"),
    [
        (lambda: hd.solve(CASE.units), "case"),
        (lambda: hd.solve(CASE, weight=2), "weight"),
        (lambda: hd.solve(CASE, hd.Mayfly), "method"),
        (lambda: hd.solve(CASE, lambda search, rng: None), "method"),
        (lambda: hd.solve(CASE, lambda search, rng: search.evaluate(np.ones(7))), "evaluate"),
        (lambda: hd.solve(CASE, start=np.ones((1, 3))), "start"),
        (lambda: hd.solve(CASE, progress=True), "progress"),
        (lambda: hd.solve(hd.load_case("ded5"), load=400), "load"),
        (lambda: hd.check(CASE, [300, 400, 150]), "schedule"),
        (lambda: hd.dispatch_renewables("system1", hd.renewable_model("system2")), "model"),
        (lambda: hd.exact_model(CASE, None), "pieces_per_arc"),
        (lambda: hd.compare(CASE, jobs=None), "jobs"),
        (lambda: hd.strategies("system1", forecast_error="15%"), "forecast_error"),
        (lambda: hd.save_result("results", CASE), "path"),
        (lambda: hd.plots.dispatch(CASE), "result"),
        (lambda: hd.plots.front(CASE.units), "table"),
        (lambda: hd.minimise(np.sum, [0], [1], hd.Mayfly()), "function"),
        (lambda: hd.Mayfly(size=0), "size"),
    ],
)
def test_a_mistake_is_named(mistake, named):
    with pytest.raises(hd.InputError, match=named):
        mistake()
