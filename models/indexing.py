"""Between NumPy arrays and Pyomo's indexed components.

Models index by name and by period 1, 2, ...; arrays have periods on their first axis.
"""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyomo.environ as pyo

from hdeed_opt.core.arrays import Array

Model: TypeAlias = pyo.ConcreteModel


def by_name(names: Iterable[str], values: Array) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def by_period(values: Array) -> dict[int, float]:
    return dict(enumerate(values.tolist(), start=1))


def by_name_and_period(names: Iterable[str], values: Array) -> dict[tuple[str, int], float]:
    return {
        (name, period): value
        for name, column in zip(names, values.T.tolist(), strict=True)
        for period, value in enumerate(column, start=1)
    }


def to_array(variable: Any, periods: int) -> Array:
    """A variable's values as [period, name], held within its bounds against round-off."""
    values = [
        item.value if item.fixed else _clamp(item.value or 0.0, *limits_of(item.bounds))
        for item in variable.values()
    ]
    return np.array(values, dtype=float).reshape(-1, periods).T + 0.0  # + 0.0 turns -0.0 into 0.0


def replace_component(model: Model, name: str, component: Any) -> None:
    if model.component(name) is not None:
        model.del_component(name)
    model.add_component(name, component)


def limits_of(bounds: tuple[float | None, float | None]) -> tuple[float, float]:
    """Pyomo's bounds, with infinities in place of None."""
    low, high = bounds
    return -np.inf if low is None else low, np.inf if high is None else high


def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
