"""Checks of a student's answer, which give a hint and never a traceback."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike
from pyomo.common.log import LoggingIntercept

from hdeed_opt.core.arrays import Array

Trials = Sequence[Sequence[float]]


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


def expect(answer: Any, target: ArrayLike, within: float = 1e-6, what: str = "your answer") -> None:
    """Fail unless a number or an array is this near to its target. The target stays unsaid."""
    if answer is ... or answer is None:
        raise NotImplementedError
    given, target = np.asarray(answer, dtype=float), np.asarray(target, dtype=float)
    if given.shape != target.shape:
        raise AssertionError(f"{what} is {_size(given)}, and should be {_size(target)}")
    is_wrong = ~(abs(given - target) <= within)
    if is_wrong.any():
        first, wanted = given[is_wrong][0], target[is_wrong][0]
        side = "too high" if first > wanted else "too low" if first < wanted else "not a number"
        verb = "has" if given.ndim else "is"
        raise AssertionError(f"{what} {verb} {first:,.7g}, which is {side}")


def value_at(expression: Any, variables: Sequence[Any], values: Sequence[float]) -> float:
    """A Pyomo expression's value with these variables at these values, and all others at zero."""
    if expression is ...:
        raise NotImplementedError
    for variable in variables[0].model().component_data_objects(pyo.Var):
        variable.set_value(0)
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value)
    return float(pyo.value(expression))


def expect_rule(constraint: Any, variables: Sequence[Any], allows: Trials, forbids: Trials) -> None:
    """Fail unless a Pyomo constraint allows and forbids these values of these variables.

    The right optimum does not show that a model is right, since a rule may not bind there.
    """
    for trials, should_hold in ((allows, True), (forbids, False)):
        for values in trials:
            value_at(constraint.body, variables, values)
            if (constraint.slack() >= -1e-6) != should_hold:
                given = ", ".join(f"{x} = {y:g}" for x, y in zip(variables, values, strict=True))
                verb = "allow" if should_hold else "forbid"
                raise AssertionError(f"{constraint.name} should {verb} {given}")


def _size(values: Array) -> str:
    return f"an array of {' by '.join(map(str, values.shape))}" if values.ndim else "one number"


def _verdict(error: Exception) -> str:
    # Whatever is given the blank `...` names it in its complaint.
    if isinstance(error, NotImplementedError) or "ellipsis" in str(error).lower():
        return "Not answered yet."
    if isinstance(error, AssertionError):
        return f"Not yet: {str(error) or 'the check does not hold'}."
    return f"Not yet: your code raised {type(error).__name__}: {str(error).partition('. ')[0]}"
