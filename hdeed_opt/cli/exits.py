"""The one place that turns a failure into a plain message and an exit code."""

import json
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, TextIO

from hdeed_opt.cli.wrapping import say
from hdeed_opt.core.errors import InfeasibleError, InputError, InputNote, SolverError

INFEASIBLE, BAD_INPUT, INTERNAL, NO_MEMORY, INTERRUPTED, BROKEN_PIPE = 1, 2, 5, 6, 130, 141
FAILURES = {"solver_failed": ("The solver failed", 3), "worker_lost": ("The workers were lost", 4)}


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Typer must not see a failure, since it gives several of them the code for infeasible."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        with plain_failures(arguments.get("as_json", False)), _plain_notes():
            command(**arguments)

    return run


@contextmanager
def plain_failures(as_json: bool = False) -> Iterator[None]:
    try:
        try:
            yield
        except SystemExit as end:
            # Typer and Rich answer a broken pipe by exiting with 1.
            if end.code == 1 and isinstance(end.__context__, BrokenPipeError):
                raise end.__context__ from None
            _flush_output()
            raise
        _flush_output()
    except (Exception, KeyboardInterrupt) as error:
        text, code = _explain(error)
        if os.environ.get("HDEED_TRACEBACK"):
            _tell(traceback.format_exc())
        _tell("\n".join([text, *getattr(error, "__notes__", ())]))
        with _giving_up_on(sys.stdout):
            if (
                as_json
                and isinstance(error, InfeasibleError | SolverError)
                and error.result is None
            ):
                summary = {"feasible": False, "stop_reason": error.stop_reason}
                print(json.dumps(summary | {"message": str(error)}, indent=2))
        sys.exit(code)


def _flush_output() -> None:
    """Now, while a failure can still be told."""
    if sys.stdout:
        sys.stdout.flush()


def _explain(error: BaseException) -> tuple[str, int]:
    match error:
        case InputError():
            return f"Bad input:\n{error}", BAD_INPUT
        case InfeasibleError(stop_reason=reason):
            heading = "Infeasible" if reason == "infeasible" else "No schedule"
            return f"{heading}:\n{error}", INFEASIBLE
        case SolverError(stop_reason=reason):
            heading, code = FAILURES.get(reason, ("Internal error", INTERNAL))
            return f"{heading}:\n{error}", code
        case KeyboardInterrupt():
            return "Interrupted.", INTERRUPTED
        case MemoryError():
            return "Out of memory. Try a smaller case, --window, or fewer --jobs.", NO_MEMORY
        case BrokenPipeError():
            return "The output was closed before it was all written.", BROKEN_PIPE
        case OSError(filename=None, strerror=str(cause)):
            return f"A file or the output cannot be read or written: {cause}", BAD_INPUT
        case OSError(strerror=str(cause)):
            return f"Bad input:\n{error.filename}: {cause}", BAD_INPUT
    advice = "To see where it arose, set the environment variable HDEED_TRACEBACK to 1."
    return f"Internal error:\n{type(error).__name__}: {error}\n{advice}", INTERNAL


@contextmanager
def _plain_notes() -> Iterator[None]:
    shown: set[str] = set()

    def show_once(message: object, *_: object, **__: object) -> None:
        if str(message) not in shown:
            _tell(f"Note: {message}")
        shown.add(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputNote)
        warnings.showwarning = show_once
        yield


def _tell(text: str) -> None:
    with _giving_up_on(sys.stderr):
        say(text, sys.stderr)


@contextmanager
def _giving_up_on(stream: TextIO) -> Iterator[None]:
    """A stream that fails is pointed at nothing, or Python would fail on it again as it exits."""
    try:
        yield
        stream.flush()
    except (OSError, AttributeError):  # it is None if it was closed from the start
        with suppress(OSError, AttributeError), open(os.devnull, "w") as nothing:
            os.dup2(nothing.fileno(), stream.fileno())
