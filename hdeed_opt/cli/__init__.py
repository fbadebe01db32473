"""The `hdeed` command. Commands import what they need when they run, to keep --help quick."""

import atexit
import gc
import io
import os
import signal
import sys
from types import FrameType
from typing import Annotated

import typer

from hdeed_opt.cli import case_commands, course_command, solve_command, study_commands
from hdeed_opt.cli.exits import guarded, plain_failures
from hdeed_opt.cli.options import with_groups_expanded
from hdeed_opt.core.version import __version__

app = typer.Typer(
    help="Dispatch thermal units, wind, PV and storage for least cost and emission.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    *(solve_command.solve, case_commands.check, case_commands.cases, case_commands.new),
    *(
        study_commands.pareto,
        study_commands.compare,
        study_commands.strategies,
        study_commands.sweep,
        study_commands.reproduce,
    ),
    course_command.course,
):
    app.command()(guarded(with_groups_expanded(command)))


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"hdeed-opt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Typer takes the options that come before a command from this function."""


def main() -> None:
    # Importing, compiling and building models all make many objects that are not garbage.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # nor is it worth searching them at the end
    # A name that the terminal's encoding lacks must not end a finished run.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, _as_ctrl_c)
    if hasattr(os, "register_at_fork"):  # a user's pool of processes ends them with this signal
        os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))
    with plain_failures():  # for --help and --version, which run no command
        app(prog_name="hdeed")


def _as_ctrl_c(_: int, frame: FrameType | None) -> None:
    """So a terminated solve saves its schedule, and a study takes its workers with it."""
    handler = signal.getsignal(signal.SIGINT)  # a background job ignores Ctrl-C itself
    (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)
