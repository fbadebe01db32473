"""Every snippet in the README and the manual runs, and prints what its page says."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer
from matplotlib import pyplot, rc_context

from hdeed_opt.cli import app

ROOT = Path(__file__).parents[1]
TEXTS = {
    path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', re.M)
OTHER_PROGRAMS = (
    "python3 -m venv",
    ". activate",
    "pip install",
    "jupyter",
    "pytest",
    "python -m bench",
)
NUMBER = re.compile(r"\d[\d,]*\.?\d*")


def matches(shown, printed):
    """The words are the same. Times differ, and on another platform so may a heuristic's cost."""
    shown, printed = (re.sub(r"after \S+ s", "", line) for line in (shown, printed))
    if NUMBER.sub("0", shown).split() != NUMBER.sub("0", printed).split():
        return False
    ours, theirs = (
        [float(x.replace(",", "")) for x in NUMBER.findall(y)] for y in (shown, printed)
    )
    return ours == pytest.approx(theirs, rel=0.02 if shown.startswith("IMA") else 3e-6)


def run_commands(script, hdeed):
    printed = ""
    for command in re.split(r" && |\n", script.replace(".venv/bin/", "").strip()):
        if not command.startswith(OTHER_PROGRAMS):
            program, *words = shlex.split(command)
            done = hdeed(*words)
            assert (program, done.exit_code) == ("hdeed", 0), done.output
            printed += done.output
    return printed


@pytest.mark.parametrize("page", sorted(name for name in TEXTS if BLOCK.search(TEXTS[name])))
def test_a_pages_snippets(page, hdeed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)  # starting workers would take the longest
    names, printed = {}, ""
    for language, title, text in BLOCK.findall(TEXTS[page]):
        if title == "output":
            lines = iter(printed.splitlines())
            for shown in text.splitlines():
                if shown.strip() not in ("", "..."):
                    assert any(matches(shown, line) for line in lines), f"{shown}\n{printed}"
        elif title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(text, "utf-8")
        elif language == "sh":
            printed = run_commands(text, hdeed)
        elif language == "python":
            with rc_context():
                exec(text, names)
            printed = capsys.readouterr().out
        elif language == "toml":
            assert tomllib.loads(text)
        else:
            assert language in ("text", "latex")
    pyplot.close("all")


def test_every_option_that_is_named_exists():
    group = typer.main.get_command(app)
    commands = [group, *group.commands.values()]
    options = {name for command in commands for own in command.params for name in own.opts}
    for page, text in TEXTS.items():
        named = set(re.findall(r"(?<=[ `])--[a-z][a-z-]+", text)) - {"--help", "--inplace"}
        assert page == "benchmarks.md" or named <= options, page
