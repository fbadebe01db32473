"""Compile the kernels with Numba, and keep them on disk wherever that is possible.

The first run waits for the compiler, so kernels keep to plain loops and most allocate nothing.
That also spares them the counting of references, over which threads would contend.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.extending import register_jitable

from hdeed_opt.core.errors import note

OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any], allocates: bool = False) -> Any:
    """For a function that Python calls."""
    try:
        return njit(cache=True, _nrt=allocates, **OPTIONS)(function)
    except RuntimeError:  # neither the installation nor the home folder can be written to
        _say_once()
        return njit(_nrt=allocates, **OPTIONS)(function)


def allocating_kernel(function: Callable[..., Any]) -> Any:
    return kernel(function, allocates=True)


def inner(function: Callable[..., Any]) -> Any:
    """For a function that only kernels call. It is kept on disk as a part of them."""
    return register_jitable(forceinline=True, _nrt=False, **OPTIONS)(function)


def awaits_caching(compiled: Any) -> bool:
    """Whether a kernel can be kept on disk, and is not yet. A wrong guess costs only time."""
    if compiled.signatures or not compiled.stats.cache_path:
        return False
    source = Path(compiled.py_func.__code__.co_filename)
    indexes = Path(compiled.stats.cache_path).glob(f"{source.stem}.{compiled.__name__}-*.nbi")
    return not any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes)


@cache
def _say_once() -> None:
    note(
        "there is nowhere to keep the compiled kernels, so every run compiles them anew; "
        "set NUMBA_CACHE_DIR to a folder that you can write to"
    )
