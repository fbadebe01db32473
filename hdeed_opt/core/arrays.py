"""The array types used throughout."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


def frozen(values: ArrayLike) -> Array:
    """A read-only copy."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def column(records: Iterable[object], name: str, absent: float = 0.0) -> Array:
    """One attribute of each record, with `absent` in place of None."""
    values = (getattr(record, name) for record in records)
    return frozen([absent if value is None else value for value in values])
