"""The threads of one solve.

How work is divided never shows in its outcome, so a seed gives the same result with any number.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")


class Threads(NamedTuple):
    size: int = 1

    def map(self, function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
        """The caller works too, so a function may call `map` itself without a deadlock."""
        waiting = list(enumerate(items))
        results: list[Any] = [None] * len(waiting)
        shared = iter(waiting)

        def work() -> None:
            for place, item in shared:
                results[place] = function(item)

        pool = _pool(self.size, os.getpid())
        helpers = [pool.submit(work) for _ in range(min(self.size, len(waiting)) - 1)]
        try:
            work()
        finally:
            waiting.clear()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        return results

    def slices(self, items: int, fewest: int = 1) -> list[slice]:
        """Cover this many items with a slice for each thread, of at least `fewest` if possible."""
        parts = max(min(self.size, items // fewest), 1)
        return [slice(items * k // parts, items * (k + 1) // parts) for k in range(parts)]


ONE_THREAD = Threads()


def core_count() -> int:
    """Of those that this process may use, where the system can tell."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, and so needs a pool of its own."""
    return ThreadPoolExecutor(max(threads - 1, 1), "hdeed")
