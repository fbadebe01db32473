"""A function from a user's file, named as `file.py:function`."""

import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from traceback import extract_tb
from typing import Any

from hdeed_opt.core.errors import InputError, Problem, SolverError
from hdeed_opt.core.spelling import unknown
from hdeed_opt.solvers.optimisers.adapters import Adapter


def names_a_file(method: object) -> bool:
    return isinstance(method, str) and (".py:" in method or method.endswith(".py"))


def load_function(reference: str, kind: str = "optimiser") -> Callable[..., Any]:
    """The file is run once in each process, as an import would be."""
    file, has_name, name = reference.rpartition(".py:")
    if not has_name:
        cause = f"needs the {kind}'s name too, as in {reference}:search"
        raise InputError(Problem(reference, cause))
    if not (path := Path(f"{file}.py")).is_file():
        raise InputError(Problem(str(path), "is not a file"))
    with _blaming(path):
        names = _run_file(path.resolve(), path.stat().st_mtime_ns)
    functions = {key: item for key, item in names.items() if not isinstance(item, type)}
    callables = [key for key, item in functions.items() if callable(item)]
    if name not in callables:
        advice = unknown(name, callables) if callables else "is not there; it defines no function"
        raise InputError(Problem(str(path), f"the {kind} {name} {advice}"))
    if isinstance(function := names[name], Adapter):
        return function

    def blamed(*arguments: Any) -> Any:
        with _blaming(path):
            return function(*arguments)

    blamed.__name__ = name
    return blamed


@lru_cache(maxsize=32)
def _run_file(path: Path, version: int) -> dict[str, Any]:
    if str(path.parent) not in sys.path:  # for the files beside it
        sys.path.append(str(path.parent))
    return runpy.run_path(str(path), run_name=path.stem)


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turn an exception in the user's code into a message with its line."""
    try:
        yield
    except (InputError, SolverError):
        raise
    except (Exception, SystemExit) as error:
        frames = extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path.resolve())]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(Problem(place, f"{type(error).__name__}: {error}")) from error
