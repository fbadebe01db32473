"""What layer 1 decides."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from hdeed_opt.core.arrays import Array, frozen


@dataclass(frozen=True, eq=False)
class Plan:
    """MW (MWh for `energy`) by period, and by renewable or store on the second axis."""

    to_grid: Array
    to_storage: Array
    charge: Array
    discharge: Array
    energy: Array
    grid_import: Array
    grid_export: Array

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, frozen(getattr(self, field.name)))

    def __getitem__(self, periods: slice) -> Self:
        return type(self)(*(getattr(self, field.name)[periods] for field in fields(self)))

    def equals(self, other: Self | None) -> bool:
        pairs = vars(self).values(), vars(other).values() if other else ()
        return other is not None and all(map(np.array_equal, *pairs))

    @classmethod
    def joined(cls, plans: Sequence[Self]) -> Self:
        return cls(
            *(
                np.concatenate(parts)
                for parts in zip(*(vars(plan).values() for plan in plans), strict=True)
            )
        )

    @classmethod
    def empty(cls, periods: int) -> Self:
        """The plan of a case with thermal units alone."""
        none, zeros = np.zeros((periods, 0)), np.zeros(periods)
        return cls(none, none, none, none, none, zeros, zeros)

    @property
    def grid_charge(self) -> Array:
        """Charging that does not come from the renewables."""
        return self.charge.sum(axis=1) - self.to_storage.sum(axis=1)

    @property
    def delivered(self) -> Array:
        """Renewables to the grid plus discharge, less charging from the grid."""
        return self.to_grid.sum(axis=1) + self.discharge.sum(axis=1) - self.grid_charge

    @property
    def supply(self) -> Array:
        """All that the thermal units are spared."""
        return self.delivered + self.grid_import - self.grid_export
