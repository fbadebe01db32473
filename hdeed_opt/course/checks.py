"""Checks of a student's answer, which give a hint and never a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.common.log import LoggingIntercept


@contextmanager
def checking(hint: str) -> Iterator[None]:
    """Print "Correct." if the block runs to its end, and otherwise the fault and the hint."""
    try:
        with LoggingIntercept(module="pyomo"):  # it logs each error that it also raises
            yield
    except Exception as error:
        print(f"{_verdict(error)}\nHint: {hint}")
    else:
        print("Correct.")


def expect(answer: Any, target: ArrayLike, within: float = 1e-6) -> None:
    """Fail unless a number or an array is this near to its target. The target stays unsaid."""
    if answer is ... or answer is None:
        raise NotImplementedError
    own, target = np.asarray(answer, dtype=float), np.asarray(target, dtype=float)
    if own.shape != target.shape:
        raise AssertionError(f"your answer has the shape {own.shape}, and needs {target.shape}")
    is_wrong = ~(abs(own - target) <= within)
    if is_wrong.any():
        first, wanted = own[is_wrong][0], target[is_wrong][0]
        side = "too high" if first > wanted else "too low" if first < wanted else "not a number"
        raise AssertionError(f"{first:,.7g}{' in your answer' * (own.ndim > 0)} is {side}")


def _verdict(error: Exception) -> str:
    # Whatever is given the blank `...` names it in its complaint.
    if isinstance(error, NotImplementedError) or "ellipsis" in str(error).lower():
        return "Not answered yet."
    if isinstance(error, AssertionError):
        return f"Not yet: {str(error) or 'the check does not hold'}."
    return f"Not yet: your code raised {type(error).__name__}: {str(error).partition('. ')[0]}"
