"""The case: one system to dispatch, and the object both layers read and pass on."""

from collections.abc import Hashable, Iterable, Sequence
from copy import copy
from dataclasses import FrozenInstanceError
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hdeed_opt.core.arrays import Array, Flags, frozen
from hdeed_opt.core.caveats import Unread, fuel_caveats
from hdeed_opt.core.columns import minimum_columns, unit_columns
from hdeed_opt.core.cutting import Past, subset_changes, window_changes
from hdeed_opt.core.display import Displayed
from hdeed_opt.core.envelope import Envelope
from hdeed_opt.core.errors import Problem, note
from hdeed_opt.core.fleet import Fleet, Losses, build_fleet
from hdeed_opt.core.labels import Labels
from hdeed_opt.core.parts import (
    COMMITMENT_COLUMNS,
    COST_COLUMNS,
    EMISSION_COLUMNS,
    FUEL_COLUMNS,
    FUEL_CURVE,
    LABELS,
    PER_FUEL,
    Grid,
    Renewable,
    Reserve,
    Segment,
    Settings,
    Start,
    Storage,
    Strategy,
    Unit,
)
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.segments import Segments
from hdeed_opt.core.switching import Switching
from hdeed_opt.core.validation import validate

# A case with no thermal unit gets this one of 0 MW, so that no method has to handle empty arrays.
STAND_IN = Unit(name="no unit", p_min=0, p_max=0, cost_quadratic=0, cost_linear=0, cost_constant=0)
# Each is an argument and an attribute of a case. The order is part of a saved study's file names.
TABLES = ("units", "series", "segments", "loss_b", "starts")
OBJECTIVE_SETTINGS = ("weight", "emission_scale", "carbon_price")


class Case(Displayed):
    """One system to dispatch. It is validated when it is made, and cannot be changed after that.

    Args:
        units: A table with the columns of units.csv. None if there is no thermal unit.
        series: A table with the columns of series.csv. It may also be just the load in MW, as one
            number or a list.
        loss_b: The loss matrix, in 1/MW.
        segments: A table with the columns of segments.csv.
        starts: A table with the columns of starts.csv.
        **settings: The settings of case.toml, such as `weight=0.5`. Each renewable and store is a
            dictionary of its keys, and so are `grid` and `reserve`.

    Each setting is also an attribute, as in `case.weight`, and so is `loss_b`. `case.plan` is the
    case's `Plan`, or None before layer 1 has made one.
    """

    name: str
    description: str
    origin: str
    currency: str
    emission_unit: str | None
    period_hours: float
    weight: float
    emission_scale: float
    emission_cap: float | None
    carbon_price: float
    shedding_cost: float | None
    loss_b0: tuple[float, ...] | None
    loss_b00: float
    strategy: Strategy
    min_utilisation: float
    storage_margin: float
    renewables: tuple[Renewable, ...]
    storage: tuple[Storage, ...]
    grid: Grid | None
    reserve: Reserve | None

    loss_b: Array | None
    plan: Plan | None
    unread: Unread
    fleet: Fleet
    settings: Settings
    _units: tuple[Unit, ...]
    _segments: tuple[Segment, ...]
    _starts: tuple[Start, ...]
    _series: pd.DataFrame

    def __init__(
        self,
        units: pd.DataFrame | None,
        series: pd.DataFrame | ArrayLike,
        loss_b: ArrayLike | None = None,
        *,
        segments: pd.DataFrame | None = None,
        starts: pd.DataFrame | None = None,
        **settings: Any,
    ) -> None:
        valid = validate(units, series, loss_b, segments, starts, settings)
        vars(self).update(
            dict(valid.settings),
            period_hours=valid.period_hours,
            loss_b=valid.loss_b,
            plan=None,
            unread=Unread(),
            settings=valid.settings,
            _units=valid.units,
            _segments=valid.segments,
            _starts=valid.starts,
            _series=valid.series,
        )
        records, available = valid.units, valid.available
        if not records:
            records, available = (STAND_IN,), np.full((self.period_count, 1), np.inf)
        losses = Losses.of(len(records), self.loss_b, self.loss_b0, self.loss_b00)
        weights = self.weight, self.emission_weight
        parts = Segments.of(records, valid.segments, weights, self.emission_cap is not None)
        switching = Switching.of(records, valid.starts, available, self.period_hours)
        vars(self)["fleet"] = build_fleet(
            records, parts, losses, switching, self.reserve or Reserve()
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"a case is immutable; use case.replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError("a case is immutable")

    def __repr__(self) -> str:
        return (
            f"<Case {self.name!r}: {len(self._units)} units, {len(self.renewables)} renewables, "
            f"{len(self.storage)} stores, {self.period_count} periods"
            f"{', planned' if self.plan else ''}>"
        )

    @property
    def units(self) -> pd.DataFrame:
        """A copy of the units table, with every optional column.

        The columns of commitment and of fuel are there only if some unit uses them. A row with a
        `count` has become that many rows, and a unit that is not in service has none.
        """
        return self._unit_table.copy()

    @cached_property
    def _unit_table(self) -> pd.DataFrame:
        table = pd.DataFrame([dict(unit) for unit in self._units], columns=list(Unit.model_fields))
        table["prohibited_zones"] = [
            " ".join(
                "-".join(np.format_float_positional(edge, trim="-") for edge in zone)
                for zone in unit.prohibited_zones
            )
            for unit in self._units
        ]
        has_segments = table["name"].isin({segment.unit for segment in self._segments})
        table.loc[has_segments, [*COST_COLUMNS, *EMISSION_COLUMNS, *FUEL_CURVE]] = np.nan
        table = _without_unused_fuel(table)
        table = table.astype({"ramp_up": float, "ramp_down": float, "p_initial": float})
        if table[list(COMMITMENT_COLUMNS)].isna().all(axis=None):
            return table.drop(columns=list(COMMITMENT_COLUMNS))
        table["committable"] = [unit.is_committable or unit.committable for unit in self._units]
        return table.astype({name: float for name in COMMITMENT_COLUMNS if name != "committable"})

    @property
    def unit_names(self) -> tuple[str, ...]:
        return self.fleet.names if self._units else ()

    @property
    def segments(self) -> pd.DataFrame | None:
        """A copy of the segments table, with any points joined into ranges; None without one."""
        rows = [dict(segment) for segment in self._segments]
        return _without_unused_fuel(pd.DataFrame(rows)) if rows else None

    @property
    def starts(self) -> pd.DataFrame | None:
        """A copy of the starts table, by unit and hours off; None without one."""
        return pd.DataFrame([vars(start) for start in self._starts]) if self._starts else None

    @property
    def caveats(self) -> list[str]:
        """What the user gave that no result accounts for, as clauses for a verdict."""
        return [*self.unread.clauses(), *fuel_caveats(self._units, self._segments)]

    @property
    def series(self) -> pd.DataFrame:
        """A copy of the series table."""
        return self._series.copy()

    @property
    def tables(self) -> dict[str, Any]:
        """All of the case's data but its settings and its plan. An absent table is None."""
        return {name: getattr(self, name) for name in TABLES}

    def series_of(self, unit: str) -> list[str]:
        """The unit's columns of the series. One that has a renewable's name is its forecast."""
        forecasts = [plant.name for plant in self.renewables]
        return [x for x in unit_columns(unit) if x in self._series and x not in forecasts]

    def unit_data(self) -> list[Hashable]:
        """For each unit, all that the case says of it but its name. Equal units can be swapped."""
        losses, rows = self.fleet.losses, self.units.drop(columns="name").itertuples(index=False)
        parts: dict[str, list[Hashable]] = {name: [] for name in self.unit_names}
        for part in self._segments + self._starts:
            parts[part.unit].append(part.replace(unit=""))
        return [
            (
                repr(row),
                *parts[name],
                *(
                    (x.removeprefix(name), self._series[x].to_numpy().tobytes())
                    for x in self.series_of(name)
                ),
                losses.b0[unit],
                losses.is_quadratic and losses.b[unit].tobytes(),
            )
            for unit, (name, row) in enumerate(zip(self.unit_names, rows, strict=True))
        ]

    @property
    def periods(self) -> pd.Index:
        """Each period's label: a number or a time."""
        return pd.Index(self._series["period"])

    @property
    def period_count(self) -> int:
        return len(self._series)

    @property
    def load(self) -> Array:
        """MW by period."""
        return frozen(self._series["load"])

    @property
    def available(self) -> Array:
        """MW by period and renewable, for all its devices."""
        forecast = self._series[[plant.name for plant in self.renewables]].to_numpy(dtype=float)
        return frozen(forecast * [plant.count for plant in self.renewables])

    @cached_property
    def minimum(self) -> Array:
        """The least that each renewable must give, like `available`; 0 if it has no minimum."""
        columns = minimum_columns([plant.name for plant in self.renewables])
        least = self._series.reindex(columns=[columns.get(x.name, "") for x in self.renewables])
        in_all = least.fillna(0).to_numpy(dtype=float) * [plant.count for plant in self.renewables]
        return frozen(np.minimum(in_all, self.available))  # it may be above by rounding

    @property
    def grid_prices(self) -> tuple[Array, Array]:
        """Import and export prices by period; zeros without a grid connection."""
        buying = frozen(self._series.get("import_price", np.zeros(self.period_count)))
        return buying, frozen(self._series.get("export_price", buying))

    @property
    def reserve_required(self) -> Array:
        if self.reserve and self.reserve.share is not None:
            return frozen(self.reserve.share * self.load)
        return frozen(self._series["reserve"] if self.reserve else np.zeros(self.period_count))

    @property
    def emission_weight(self) -> float:
        """What one unit of emission adds to the objective (6), with its carbon price."""
        return self.emission_scale * (1 - self.weight) + self.weight * self.carbon_price

    def objective(self, cost: float, emission: float) -> float:
        """Equation 6. The cost includes what the carbon price adds."""
        return self.weight * cost + self.emission_scale * (1 - self.weight) * emission

    @property
    def labels(self) -> Labels:
        emission = self.emission_unit or ""
        is_emission = self.weight == 0 and self.emission_scale == 1
        objective = self.currency if self.weight == 1 else emission if is_emission else ""
        return Labels(self.currency, emission, objective)

    @property
    def has_emission(self) -> bool:
        curves = vars(self.fleet.segments.emission).values()
        return bool(np.any([*curves]) or (self.grid and self.grid.import_emission))

    @property
    def has_market(self) -> bool:
        """Whether power can be bought or sold, or load shed, at a price."""
        return self.grid is not None or self.shedding_cost is not None

    @property
    def is_thermal_only(self) -> bool:
        return not (self.renewables or self.storage or self.has_market)

    @property
    def can_switch(self) -> bool:
        """Whether there is a commitment to choose."""
        return bool(self.fleet.switching.is_committable.any())

    @property
    def is_committed(self) -> bool:
        """Whether it is settled which units are on."""
        return not self.can_switch or (self.plan is not None and self.plan.on is not None)

    @property
    def is_planned(self) -> bool:
        """Whether layer 1 has nothing left to decide."""
        return (self.plan is not None or self.is_thermal_only) and self.is_committed

    @property
    def is_commitment_open(self) -> bool:
        """Whether a method may change the commitment. One from a user's own plan is held."""
        return self.can_switch and not (self.plan and self.plan.is_users and self.is_committed)

    def commitment(self, plan: Plan | None) -> Flags:
        """[period, unit]: the plan's commitment, or else every unit on whenever it is available."""
        return self.fleet.switching.may_run if plan is None or plan.on is None else plan.on

    def envelope(self, plan: Plan | None) -> Envelope:
        return Envelope.of(self.fleet, self.commitment(plan))

    @property
    def plan_follows_objective(self) -> bool:
        return self.strategy != "stable" or self.has_market or self.can_switch

    @property
    def is_stable_by_default(self) -> bool:
        """Whether the delivery is smoothed although the user never asked for that."""
        is_chosen = "strategy" in self.settings.model_fields_set or (
            self.plan and self.plan.is_users
        )
        return bool(self.renewables or self.storage) and not is_chosen

    @property
    def plan_limits(self) -> list[str]:
        """What the strategy asks of a plan beyond the rules that `check` enforces."""
        if self.storage and self.strategy == "no-storage":
            return ["idle storage"]
        return ["storage margin"] if self.storage and self.storage_margin else []

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some arguments changed. A plan that this outdates is dropped.

        A store, a renewable, the grid and the reserve each have a `replace` too, as in
        `case.replace(storage=[case.storage[0].replace(energy_max=200)])`.
        """
        current = {name: getattr(self.settings, name) for name in self.settings.model_fields_set}
        kept = {name: getattr(self, name) for name in TABLES if name not in changes}
        changed = type(self)(**current | kept | changes)
        holds = self.plan is None or self.has_same_data(
            changed, () if self.plan_follows_objective else OBJECTIVE_SETTINGS
        )
        if not holds:
            self.note_dropped_plan(f"{' and '.join(changes)} changed")
        return changed.with_plan(self.plan if holds else None).with_unread(self.unread)

    def window(
        self, start: int, end: int, past: Past = (), floors: Sequence[float] | None = None
    ) -> Self:
        """The periods from index `start` up to `end`, as a case with no plan.

        Its units and stores begin as `past` left them, which must cover the periods before
        `start`. `floors` replace the stores' final energies.
        """
        return self.with_plan(None).replace(**window_changes(self, start, end, past, floors))

    def subset(self, units: list[int]) -> Self:
        """With only the units at these indices, and no plan."""
        return self.with_plan(None).replace(**subset_changes(self, units))

    def note_dropped_plan(self, reason: str) -> None:
        """Warn before a plan is replaced, if planning anew would not bring it back."""
        if self.plan and self.plan.is_users:
            cause = f"your own plan is replaced because {reason}; what you asked of it may not hold"
            note(Problem(self.name, cause))

    def with_plan(self, plan: Plan | None) -> Self:
        planned = copy(self)
        vars(planned)["plan"] = plan
        return planned

    def with_unread(self, unread: Unread) -> Self:
        marked = copy(self)
        vars(marked)["unread"] = unread
        return marked

    def with_commitment(self, on: Flags | None) -> Self:
        """With this commitment in its plan, or with None for a model to choose one."""
        return self.with_plan((self.plan or Plan.empty(self.period_count)).with_commitment(on))

    def with_open_commitment(self) -> Self:
        """For a model that is to choose the commitment anew, if that is not held."""
        return self.with_commitment(None) if self.plan and self.is_commitment_open else self

    def has_same_data(self, other: "Case", ignoring: Iterable[str] = ()) -> bool:
        """Whether two cases differ only in their labels, their plans and the settings named."""
        unread = {*LABELS, *ignoring}
        ours, theirs = (case.settings.model_dump(exclude=unread) for case in (self, other))
        return ours == theirs and all(self._has_same_table(other, name) for name in TABLES)

    def _has_same_table(self, other: "Case", name: str) -> bool:
        if name == "loss_b":  # only its symmetric part has any effect
            return np.array_equal(self.fleet.losses.b, other.fleet.losses.b)
        if name == "units" and self._units == other._units:  # their table is slow to build
            return True
        ours, theirs = getattr(self, name), getattr(other, name)
        return theirs is None if ours is None else bool(ours.equals(theirs))


def caveat_facts(cases: Iterable[Case]) -> dict[str, list[str]]:
    """What the cases of a study leave out, each thing once."""
    distinct = {id(case.fleet): case for case in cases}.values()
    return {
        "unused_columns": [*dict.fromkeys(x for case in distinct for x in case.unread.columns)],
        "caveats": [*dict.fromkeys(text for case in distinct for text in case.caveats)],
    }


def _without_unused_fuel(table: pd.DataFrame) -> pd.DataFrame:
    table = table.astype(dict.fromkeys(FUEL_COLUMNS, float))
    is_used = table[list(FUEL_CURVE)].any(axis=None) or table[list(PER_FUEL)].count().any()
    return table if is_used else table.drop(columns=list(FUEL_COLUMNS))
