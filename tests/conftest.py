import shutil
import signal

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import hdeed_opt as hd
from hdeed_opt.cli import app
from hdeed_opt.files.cases import BUILT_IN

matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def system1():
    """System 1 with its stable plan fixed."""
    return hd.dispatch_renewables(hd.load_case("system1"))


@pytest.fixture
def hdeed_unchecked():
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def hdeed(hdeed_unchecked):
    """Run the command line; an exception that nothing expected fails the test."""

    def run(*words):
        ended = hdeed_unchecked(*words)
        assert "HDEED_TRACEBACK" not in ended.stderr, ended.stderr
        return ended

    return run


@pytest.fixture
def folder(tmp_path):
    """A copy of System 1's files."""
    return shutil.copytree(BUILT_IN / "system1", tmp_path / "copy")


@pytest.fixture
def terminal_signals():
    """A test run started in the background inherits an ignored Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
