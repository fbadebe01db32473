"""An optimiser from a user's file, named as `file.py:function`."""

import runpy
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from traceback import extract_tb
from typing import Any

from numpy.random import Generator

from hdeed_opt.core.errors import InputError, Problem, SolverError
from hdeed_opt.core.spelling import unknown
from hdeed_opt.solvers.adapters import Adapter
from hdeed_opt.solvers.search import Optimiser, Search


def names_a_file(method: object) -> bool:
    return isinstance(method, str) and (".py:" in method or method.endswith(".py"))


def load_optimiser(method: str) -> Optimiser:
    """The file is run once in each process, as an import would be."""
    file, has_name, name = method.rpartition(".py:")
    if not has_name:
        raise InputError(Problem(method, f"needs the optimiser's name too, as in {method}:search"))
    if not (path := Path(f"{file}.py")).is_file():
        raise InputError(Problem(str(path), "is not a file"))
    with _blaming(path):
        names = _run_file(path.resolve(), path.stat().st_mtime_ns)
    callables = [key for key, own in names.items() if callable(own) and not isinstance(own, type)]
    if name not in callables:
        advice = unknown(name, callables) if callables else "is not there; it defines no function"
        raise InputError(Problem(str(path), f"the optimiser {name} {advice}"))
    if isinstance(optimiser := names[name], Adapter):
        return optimiser

    def run(search: Search, rng: Generator) -> None:
        with _blaming(path):
            optimiser(search, rng)

    return run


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
