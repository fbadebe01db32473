"""Turn failures into a plain message and an exit code."""

import json
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from typer import Exit

from hdeed_opt.core.errors import InfeasibleError, InputError, InputNote

INFEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130


@contextmanager
def plain_failures(as_json: bool = False) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputNote)
            warnings.showwarning = lambda message, *_, **__: print(
                f"Note: {message}", file=sys.stderr
            )
            yield
    except InputError as error:
        print(f"Bad input:\n{error}", file=sys.stderr)
        raise Exit(BAD_INPUT) from None
    except InfeasibleError as error:
        heading = "Infeasible" if error.stop_reason == "infeasible" else "No schedule"
        print(f"{heading}:\n{error}", file=sys.stderr)
        if as_json:
            summary = {"feasible": False, "stop_reason": error.stop_reason, "message": str(error)}
            print(json.dumps(summary, indent=2))
        raise Exit(INFEASIBLE) from None
    except OSError as error:
        if error.filename is None:
            raise
        print(f"Bad input:\n{error.filename}: {error.strerror}", file=sys.stderr)
        raise Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        raise Exit(INTERRUPTED) from None
