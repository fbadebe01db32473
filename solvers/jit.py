"""Compile the kernels with Numba, and keep them on disk wherever that is possible."""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import njit

from hdeed_opt.core.errors import note


def kernel(**options: Any) -> Callable[[Any], Any]:
    def compiled(function: Any) -> Any:
        try:
            return njit(cache=True, **options)(function)
        except RuntimeError:  # neither the installation nor the home folder can be written to
            _say_once()
            return njit(**options)(function)

    return compiled


@cache
def _say_once() -> None:
    note(
        "there is nowhere to keep the compiled kernels, so every run compiles them anew; "
        "set NUMBA_CACHE_DIR to a folder that you can write to"
    )
