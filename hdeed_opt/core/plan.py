"""What layer 1 decides."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Annotated, Any, Self

import numpy as np

from hdeed_opt.core.arrays import Array, Flags, frozen

# A field of either type is cut, joined and compared with the rest, and is a variable of the models.
PlantArray = Annotated[Array, "period", "renewable or store"]
SystemArray = Annotated[Array, "period"]


@dataclass(frozen=True, eq=False)
class Plan:
    """What layer 1 decides. Each array has one row for each period.

    Attributes:
        to_grid: MW that each renewable sends to the grid.
        to_storage: MW that each renewable sends to the stores.
        charge: MW that each store takes in.
        discharge: MW that each store gives out.
        energy: MWh in each store at the end of the period.
        grid_import: MW bought.
        grid_export: MW sold.
        unserved: MW of load that is shed.
        on: Whether each unit is on. None if there is no commitment to choose, or none yet.
    """

    to_grid: PlantArray
    to_storage: PlantArray
    charge: PlantArray
    discharge: PlantArray
    energy: PlantArray
    grid_import: SystemArray
    grid_export: SystemArray
    unserved: SystemArray
    is_users: bool = False  # from their model or file, so planning anew would not bring it back
    notes: tuple[str, ...] = ()  # which of the strategy's goals it misses
    on: Flags | None = None
    followed_by: Array | None = field(default=None, repr=False)  # outputs that layer 1 found

    def __post_init__(self) -> None:
        for name in ARRAYS:
            object.__setattr__(self, name, frozen(getattr(self, name)))
        if self.on is not None:
            object.__setattr__(self, "on", on := np.array(self.on, dtype=bool))
            on.flags.writeable = False

    def __getitem__(self, periods: slice) -> Self:
        arrays: dict[str, Any] = {name: getattr(self, name)[periods] for name in ARRAYS}
        on = None if self.on is None else self.on[periods]
        return replace(self, on=on, followed_by=None, **arrays)

    def with_commitment(self, on: Flags | None) -> Self:
        return replace(self, on=on)

    def arrays(self) -> list[Array]:
        return [getattr(self, name) for name in ARRAYS]

    def equals(self, other: Self | None, tolerance: float = 0.0) -> bool:
        """Whether all but the commitment is the same."""
        return other is not None and all(
            ours.shape == theirs.shape and (abs(ours - theirs) <= tolerance).all()
            for ours, theirs in zip(self.arrays(), other.arrays(), strict=True)
        )

    def has_commitment_of(self, other: Self | None) -> bool:
        if other is None or other.on is None or self.on is None:
            return False
        return np.array_equal(self.on, other.on)

    @classmethod
    def joined(cls, plans: Sequence[Self]) -> Self:
        arrays: dict[str, Any] = {x: np.concatenate([getattr(p, x) for p in plans]) for x in ARRAYS}
        notes = dict.fromkeys(text for plan in plans for text in plan.notes)
        commitments = [plan.on for plan in plans if plan.on is not None]
        on = np.concatenate(commitments) if commitments else None
        return replace(plans[0], notes=tuple(notes), on=on, followed_by=None, **arrays)

    @classmethod
    def empty(cls, periods: int) -> Self:
        """The plan of a case with thermal units alone, before any commitment."""
        none, zeros = np.zeros((periods, 0)), np.zeros(periods)
        arrays: dict[str, Any] = {name: zeros if name in SYSTEM_ARRAYS else none for name in ARRAYS}
        return cls(**arrays)

    def curtailed(self, available: Array) -> Array:
        return available - self.to_grid - self.to_storage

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
        """The part of the load that the thermal units need not cover."""
        return self.delivered + self.grid_import - self.grid_export + self.unserved


ARRAYS = tuple(part.name for part in fields(Plan) if part.type in (PlantArray, SystemArray))
SYSTEM_ARRAYS = tuple(part.name for part in fields(Plan) if part.type == SystemArray)
