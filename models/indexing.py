"""Between NumPy arrays and Pyomo's indexed components.

Models index by name and by period 1, 2, ...; arrays have periods on their first axis.
"""

from collections.abc import Iterable
from itertools import compress, product
from typing import Any, TypeAlias

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from hdeed_opt.core.arrays import Array, Flags

Model: TypeAlias = pyo.ConcreteModel


def by_name(names: Iterable[str], values: NDArray[Any]) -> dict[str, Any]:
    return dict(zip(names, values.tolist(), strict=True))


def by_period(values: Array) -> dict[int, float]:
    return dict(enumerate(values.tolist(), start=1))


def by_name_and_period(
    names: Iterable[str], values: NDArray[Any], where: Flags | None = None
) -> dict[tuple[str, int], float]:
    """With `where`, only the places at which that is true."""
    places = product(names, range(1, len(values) + 1))
    pairs = zip(places, values.T.ravel().tolist(), strict=True)
    return dict(pairs if where is None else compress(pairs, where.T.flat))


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
