"""Compile the kernels with Numba, and keep them on disk wherever that is possible.

The first run waits for the compiler, so kernels keep to plain loops and most allocate nothing.
That also spares them the counting of references, over which threads would contend.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from hdeed_opt.core.errors import note

OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
NOT_KEPT = (
    "there is nowhere to keep the compiled kernels, so every run compiles them anew; "
    "set NUMBA_CACHE_DIR to a folder that has room and that you can write to"
)


class ForgivingCache(FunctionCache):
    """A cache only saves time, so a damaged file or a full disk must not stop a solve."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling can raise anything
            self._forget(f"the kernels kept in {self.cache_path} are damaged; compiling anew")

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except Exception:
            self._forget(NOT_KEPT)

    def _forget(self, text: str) -> None:
        """The index is written first, so it may now point to an older release's kernel."""
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()
        _say_once(text)


def kernel(function: Callable[..., Any], allocates: bool = False) -> Any:
    """For a function that Python calls."""
    compiled = njit(_nrt=allocates, **OPTIONS)(function)
    try:
        compiled._cache = ForgivingCache(function)  # as cache=True does with Numba's own
    except RuntimeError:  # neither the installation nor the home folder can be written to
        _say_once(NOT_KEPT)
    return compiled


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
def _say_once(text: str) -> None:
    note(text)
