"""The solutions pass their checks, and the student's copy runs with a hint at each one."""

import json
import re

import nbformat
import pytest
from matplotlib import pyplot
from nbclient import NotebookClient

from hdeed_opt.course import checking, expect
from hdeed_opt.course.copies import SOLUTION, lessons, with_blanks, without_solutions

LESSONS = lessons()
# By lesson. Most of these leave the optimum as it is, so that solving alone would not show them.
MISTAKES = {
    "1": [
        ("np.clip((price - b) / (2 * a), p_min,", "np.clip((price - b) / (2 * a), 0,"),
        ("== load", ">= load"),
        ("== load", "== 850"),
    ],
    "2": [("2 * B @ power", "B @ power"), ("inequality(-ramp[i]", "inequality(-1000")],
    "3": [("energy[t] == before", "energy[t] <= before"), ("rate * is_charging[t]", "rate")],
    "4": [
        (">= units.p_min[i] * on[i, t]", ">= 0"),
        ("start[i, t] - stop[i, t]", "stop[i, t] - start[i, t]"),
        ("start_cost * start", "start_cost * stop"),
        ("start[i, s] for", "start[i, t] for"),
    ],
    "5": [("pull(own_best - position)", "(own_best - position)")],
    "6": [
        (".min(axis=0).sum()", ".sum(axis=1).min()"),
        ("grid_bound(price, points, low, high)", "grid_bound(price, points)"),
        ("min(below, above)", "below"),
    ],
    "7": [("scale * (1 - weight)", "(1 - weight)"), ("(worst - points)", "(points - worst)")],
    "8": [("np.abs(np.diff(power, axis=0))", "np.diff(power, axis=0)"), ("ties.mean() / 2", "0")],
}


def code_cells(lesson):
    return [cell for cell in lesson["cells"] if cell["cell_type"] == "code"]


def run(lesson, capsys, names=None):
    """What each cell prints. A kernel for each run would take longer than the lessons do."""
    names, printed = {} if names is None else names, []
    for cell in code_cells(lesson):
        exec("".join(cell["source"]), names)
        printed.append(capsys.readouterr().out)
    pyplot.close("all")
    return printed


def words(text):
    return re.findall(r"[A-Za-z]+", text)


@pytest.mark.parametrize("name", LESSONS)
def test_the_solutions_pass_and_typical_mistakes_do_not(name, capsys):
    printed, cells = run(LESSONS[name], capsys, names := {}), code_cells(LESSONS[name])
    for text, cell in zip(printed, cells, strict=True):
        assert text.endswith("Correct.\n") == ("with checking" in "".join(cell["source"])), text
        saved = "".join(line for output in cell["outputs"] for line in output.get("text", ()))
        assert cell["execution_count"]
        assert words(saved) == words(text)
    assert any("image/png" in own.get("data", ()) for cell in cells for own in cell["outputs"])

    sources = ["".join(cell["source"]) for cell in cells]
    for right, wrong in MISTAKES[name[0]]:
        place = next(place for place, source in enumerate(sources) if right in source)
        check = next(source for source in sources[place:] if "with checking" in source)
        exec(f"{sources[place].replace(right, wrong, 1)}\n{check}", names)
        assert "Not yet: " in capsys.readouterr().out, wrong
        exec(sources[place], names)


@pytest.mark.parametrize("name", LESSONS)
def test_the_students_copy_runs_and_no_check_passes(name, capsys):
    copy = without_solutions(LESSONS[name])
    printed = "".join(run(copy, capsys))
    checks = json.dumps(copy).count("with checking")
    assert printed.count("Not answered yet.\nHint: ") == checks >= 2, printed


def test_the_command_writes_notebooks_that_jupyter_runs(hdeed, tmp_path):
    assert hdeed("course", tmp_path).exit_code == 0
    paths = sorted(tmp_path.iterdir())
    assert len(paths) == 8
    for path, lesson in zip(paths, LESSONS.values(), strict=True):
        nbformat.validate(copy := nbformat.read(path, as_version=4))
        text = "".join(cell.source for cell in copy.cells)
        solved = "".join("".join(cell["source"]) + "\n" for cell in lesson["cells"])
        assert not any(solution in text for _, solution in SOLUTION.findall(solved))
        assert text.endswith("*Write your answer here.*")
    ran = NotebookClient(nbformat.read(paths[0], as_version=4), timeout=300).execute()
    shown = {
        kind for cell in code_cells(ran) for own in cell.outputs for kind in own.get("data", ())
    }
    assert {"text/html", "image/png"} <= shown


def test_the_command_never_replaces_someones_work(hdeed, tmp_path):
    (mine := tmp_path / "3-storage-lp.ipynb").write_text("mine")
    done = hdeed("course", tmp_path, "--solutions")
    assert (done.exit_code, mine.read_text(), len([*tmp_path.iterdir()])) == (2, "mine", 1)
    hdeed("course", tmp_path / "answers", "--solutions")
    assert "BEGIN SOLUTION" in (tmp_path / "answers" / mine.name).read_text("utf-8")


def test_blanks_keep_the_names_to_fill_in():
    code = "def f():\n  # BEGIN SOLUTION\n  x = (\n    1\n  )\n  return x\n  # END SOLUTION"
    assert with_blanks(code) == "def f():\n  x = ...  # your code\n  return ...  # your code"


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        (lambda: [1, 2.005], "Correct."),
        (lambda: [1, 2.5], "Not yet: your answer has 2.5, which is too high."),
        (lambda: [float("nan"), 2], "Not yet: your answer has nan, which is not a number."),
        (lambda: 1, "Not yet: your answer is one number, and should be an array of 2."),
        (lambda: 1 / 0, "Not yet: your code raised ZeroDivisionError: division by zero"),
        (lambda: ..., "Not answered yet."),
    ],
)
def test_a_check_says_what_is_wrong(answer, verdict, capsys):
    with checking(hint="Count."):
        expect(answer(), [1, 2], within=0.01)
    hint = ["Hint: Count."] * (verdict != "Correct.")
    assert capsys.readouterr().out.splitlines() == [verdict, *hint]
