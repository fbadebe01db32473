"""Turn failures into a plain message and an exit code."""

import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from typer import Exit

from hdeed_opt.cli.wrapping import say
from hdeed_opt.core.errors import InfeasibleError, InputError, InputNote, SolverError

INFEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130
FAILURES = {
    "solver_failed": ("The solver failed", 3),
    "worker_lost": ("The workers were lost", 4),
    "internal_error": ("Internal error", 5),
}


@contextmanager
def plain_failures(as_json: bool = False) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputNote)
            shown: set[str] = set()

            def show_once(message: object, *_: object, **__: object) -> None:
                if str(message) not in shown:
                    say(f"Note: {message}", sys.stderr)
                shown.add(str(message))

            warnings.showwarning = show_once
            yield
    except InputError as error:
        say(f"Bad input:\n{error}", sys.stderr)
        raise Exit(BAD_INPUT) from None
    except InfeasibleError as error:
        heading = "Infeasible" if error.stop_reason == "infeasible" else "No schedule"
        say(f"{heading}:\n{error}", sys.stderr)
        if as_json and error.result is None:
            _print_failure(error)
        raise Exit(INFEASIBLE) from None
    except SolverError as error:
        heading, code = FAILURES[error.stop_reason]
        say(f"{heading}:\n{error}", sys.stderr)
        if as_json and error.result is None:
            _print_failure(error)
        raise Exit(code) from None
    except OSError as error:
        if error.filename is None:
            raise
        say(f"Bad input:\n{error.filename}: {error.strerror}", sys.stderr)
        raise Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        say("Interrupted.", sys.stderr)
        raise Exit(INTERRUPTED) from None


def _print_failure(error: InfeasibleError | SolverError) -> None:
    summary = {"feasible": False, "stop_reason": error.stop_reason, "message": str(error)}
    print(json.dumps(summary, indent=2))
