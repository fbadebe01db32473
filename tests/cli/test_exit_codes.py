"""Only infeasibility exits with 1, and no failure shows a traceback unasked."""

import os
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from hdeed_opt import cli

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and limits of POSIX")


def failing(monkeypatch, error, *words):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("hdeed_opt.files.cases.load_case", fail)
    return CliRunner().invoke(cli.app, words, catch_exceptions=False)


def run(*words, **streams):
    command = [sys.executable, "-B", "-m", "hdeed_opt", *map(str, words)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, **streams)


@pytest.mark.parametrize("words", [["cases"], ["solve", "eld3", "--json"], ["pareto", "eed6"]])
@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (ZeroDivisionError("by zero"), 5, "Internal error:\nZeroDivisionError: by zero"),
        (EOFError("ran out"), 5, "EOFError: ran out"),
        (MemoryError(), 6, "Out of memory"),
        (OSError(28, "No space left"), 2, "No space left"),
        (PermissionError(13, "Denied", "x.csv"), 2, "x.csv: Denied"),
        (BrokenPipeError(32, "Broken pipe"), 141, "output was closed"),
        (KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_each_failure_has_its_code(monkeypatch, words, error, code, message):
    monkeypatch.delenv("HDEED_TRACEBACK", raising=False)
    ended = failing(monkeypatch, error, *words)
    assert (ended.exit_code, ended.stdout) == (code, "")
    assert message in ended.stderr
    assert "Traceback" not in ended.stderr


def test_the_traceback_is_shown_on_request(monkeypatch):
    monkeypatch.setenv("HDEED_TRACEBACK", "1")
    ended = failing(monkeypatch, KeyError("x"), "cases")
    assert ended.exit_code == 5
    assert "in fail" in ended.stderr


@pytest.mark.parametrize("body", ["1 / 0", "raise EOFError", "raise SystemExit(1)"])
def test_an_error_in_a_users_optimiser_is_bad_input(hdeed, tmp_path, body):
    (tmp_path / "mine.py").write_text(f"def search(*_):\n    {body}\n")
    ended = hdeed("solve", "textbook3", "--method", f"{tmp_path / 'mine.py'}:search")
    assert ended.exit_code == 2
    assert "mine.py, line 2" in ended.stderr


@on_posix
def test_a_closed_pipe_is_not_infeasible():
    reading, writing = os.pipe()
    os.close(reading)
    ended = run("--help", stdout=writing)
    os.close(writing)
    assert (ended.returncode, len(ended.stderr.splitlines())) == (141, 1)


@on_posix
def test_a_workbook_on_a_full_disk_ends_plainly(tmp_path):
    import resource

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    ended = run("new", tmp_path / "mine.xlsx", "--from", "eld40", preexec_fn=fill)
    assert ended.returncode == 2
    assert "mine.xlsx: cannot be written" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert not any(tmp_path.iterdir())


@on_posix
@pytest.mark.parametrize("ctrl_c", ["default_int_handler", "SIG_IGN"])
def test_a_request_to_terminate_unwinds_as_ctrl_c_does(ctrl_c):
    """It is the unwinding that ends a study's workers."""
    code = f"""
import signal
from hdeed_opt import cli
signal.signal(signal.SIGINT, signal.{ctrl_c})
cli.app = lambda **_: signal.raise_signal({int(signal.SIGTERM)})
cli.main()
"""
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (130, "Interrupted.\n")
