"""The records a case is made of, each with the rules that it alone can check."""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    field_validator,
    model_serializer,
    model_validator,
)

from hdeed_opt.core import limits


def tidy_name(name: str) -> str:
    """One spelling for names that look the same."""
    return unicodedata.normalize("NFC", " ".join(name.split()))


def _plain_name(name: str) -> str:
    if not name.strip() or any(unicodedata.category(letter) == "Cc" for letter in name.strip()):
        raise ValueError("must be one line of text, and not empty")
    return tidy_name(name)


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"needs a number, not {str(value).lower()}")
    return value


def _not_a_percentage(value: float) -> float:
    if 1 < value <= 100:
        raise ValueError(f"is a fraction from 0 to 1: for {value:g}% write {value / 100:g}")
    return value


Name = Annotated[
    str, Field(max_length=200, coerce_numbers_to_str=True), AfterValidator(_plain_name)
]
UnitName = Annotated[str, Field(max_length=12), AfterValidator(_plain_name)]
Number = Annotated[
    float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE), BeforeValidator(_not_a_flag)
]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[NonNegative, AfterValidator(_not_a_percentage), Field(le=1)]
Efficiency = Annotated[Share, Field(ge=0.001)]
Strategy = Literal["stable", "no-storage", "economic"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)


class Part(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, revalidate_instances="always"
    )

    def replace(self, **changes: Any) -> Self:
        """A changed copy, which is validated when it is given to a case."""
        return self.model_copy(update=changes)

    def faults(self) -> Iterator[tuple[str, str]]:
        """The column and cause of each fault that involves several fields."""
        yield from ()


class CurvedRange(Part):
    """A range of output with its curves of cost, emission and fuel."""

    most_valve_points: ClassVar[int] = limits.VALVE_POINTS

    p_min: NonNegative
    p_max: NonNegative
    cost_quadratic: Number
    cost_linear: Number
    cost_constant: Number
    valve_amplitude: Number = 0.0
    valve_frequency: Number = 0.0
    emission_constant: Number = 0.0
    emission_linear: Number = 0.0
    emission_quadratic: Number = 0.0
    emission_exp_scale: Number = 0.0
    emission_exp_rate: Number = 0.0
    fuel_constant: Number = 0.0
    fuel_linear: Number = 0.0
    fuel_quadratic: Number = 0.0
    fuel_price: Number | None = None
    fuel_emission: Number | None = None

    @property
    def burns_fuel(self) -> bool:
        return bool(self.fuel_constant or self.fuel_linear or self.fuel_quadratic)

    def total(self, curve: Literal["cost", "emission"], term: str) -> float:
        """One term of the cost or the emission, with what the fuel adds to it."""
        per_fuel = self.fuel_price if curve == "cost" else self.fuel_emission
        direct: float = getattr(self, f"{curve}_{term}")
        return direct + per_fuel * getattr(self, f"fuel_{term}") if per_fuel else direct

    def faults(self) -> Iterator[tuple[str, str]]:
        if self.p_min > self.p_max:
            yield "p_min", f"{self.p_min:g} is above p_max, {self.p_max:g}"
        if bool(self.valve_amplitude) > bool(self.valve_frequency):
            yield "valve_frequency", "is needed with a valve_amplitude"
        valve_points = (self.p_max - self.p_min) * abs(self.valve_frequency) / math.pi
        if self.valve_amplitude and valve_points > self.most_valve_points:
            cause = f"gives {valve_points:,.0f} valve points; the limit is {self.most_valve_points}"
            yield "valve_frequency", f"{cause}. It is in radians per MW, typically below 0.1"
        exponent = self.emission_exp_rate * self.p_max
        if exponent + math.log(max(abs(self.emission_exp_scale), 1e-9)) > math.log(
            limits.MAGNITUDE
        ):
            cause = f"makes exp({exponent:g}) at p_max, which overflows"
            yield "emission_exp_rate", f"{cause}. If it is per-unit, divide it by the base MVA"
        too_large = f"gives more than {limits.MAGNITUDE:g} an hour at p_max"
        for column in ("cost_quadratic", "emission_quadratic"):
            if abs(getattr(self, column)) * self.p_max**2 > limits.MAGNITUDE:
                yield column, too_large
        fuel = sum(abs(getattr(self, name)) * self.p_max**k for k, name in enumerate(FUEL_CURVE))
        for column in PER_FUEL:
            if abs(getattr(self, column) or 0) * fuel > limits.MAGNITUDE:
                yield column, too_large


COST_COLUMNS = tuple(name for name in CurvedRange.model_fields if re.match("cost|valve", name))
EMISSION_COLUMNS = tuple(name for name in CurvedRange.model_fields if name.startswith("emission"))
FUEL_CURVE = ("fuel_constant", "fuel_linear", "fuel_quadratic")
PER_FUEL = ("fuel_price", "fuel_emission")
FUEL_COLUMNS = (*FUEL_CURVE, *PER_FUEL)


# Separate classes, so that these fields come first among a table's columns.
class _Named(Part):
    name: Name


class _OfUnit(Part):
    unit: Name
    fuel: Name | None = None


class Segment(CurvedRange, _OfUnit):
    """A row of the segments table. Its sine starts from its own `p_min`."""

    most_valve_points: ClassVar[int] = limits.SEGMENT_VALVE_POINTS

    def with_fuel_of(self, unit: CurvedRange) -> Self:
        """With its unit's fuel price and emission, where it has none of its own."""
        handed = {name: getattr(unit, name) for name in PER_FUEL if getattr(self, name) is None}
        return self.replace(**handed)


class Point(_OfUnit):
    """A row of a table of points: MW, and the cost, emission and fuel of an hour."""

    output: NonNegative
    cost: Number
    emission: Number = 0.0
    fuel_use: Number = 0.0
    fuel_price: Number | None = None
    fuel_emission: Number | None = None


class Start(Part):
    """A row of the starts table: what a start costs after at least so many hours off."""

    unit: Name
    hours_off: NonNegative
    cost: NonNegative


class _Movement(Part):
    ramp_up: NonNegative | None = None
    ramp_down: NonNegative | None = None
    p_initial: NonNegative | None = None
    prohibited_zones: Annotated[
        tuple[tuple[Number, Number], ...], Field(max_length=limits.ZONES)
    ] = ()


class _Commitment(Part):
    """A unit that gives any of these is committable, unless `committable` says otherwise."""

    committable: bool | None = None
    min_up_hours: NonNegative | None = None
    min_down_hours: NonNegative | None = None
    initial_hours: Number | None = None
    hot_start_cost: NonNegative | None = None
    cold_start_cost: NonNegative | None = None
    cold_start_hours: NonNegative | None = None
    stop_cost: NonNegative | None = None
    start_limit: NonNegative | None = None
    stop_limit: NonNegative | None = None


COMMITMENT_COLUMNS = tuple(_Commitment.model_fields)


class Unit(_Commitment, _Movement, CurvedRange, _Named):
    """A row of the units table."""

    @property
    def is_committable(self) -> bool:
        if self.committable is not None:
            return self.committable
        return any(getattr(self, name) is not None for name in COMMITMENT_COLUMNS)

    @field_validator("prohibited_zones", mode="before")
    @classmethod
    def _split_zones(cls, zones: Any) -> Any:
        if isinstance(zones, list | tuple):
            return zones
        if not all(re.fullmatch(r"[\d.]+-[\d.]+", zone) for zone in str(zones).split()):
            raise ValueError(f"needs zones written as 210-240 350-380, not {str(zones)[:40]!r}")
        return [zone.split("-") for zone in str(zones).split()]

    @field_validator("ramp_up", "ramp_down", "start_limit", "stop_limit", mode="before")
    @classmethod
    def _read_no_limit(cls, limit: Any) -> Any:
        return None if str(limit).casefold() in ("inf", "infinity") else limit

    def faults(self) -> Iterator[tuple[str, str]]:
        yield from super().faults()
        if self.p_min <= self.p_max and not self.outside_zones(self.p_min, self.p_max):
            yield "prohibited_zones", "cover every output from p_min to p_max"
        if any(low >= high for low, high in self.prohibited_zones):
            yield "prohibited_zones", "must each run from low to high, as in 210-240"
        yield from self._commitment_faults()

    def _commitment_faults(self) -> Iterator[tuple[str, str]]:
        for name, action in (("start_limit", "start"), ("stop_limit", "stop")):
            if (limit := getattr(self, name)) is not None and limit < self.p_min:
                cause = f"{limit:g} is below p_min, {self.p_min:g}"
                yield name, f"{cause}, so the unit could never {action}"
        if self.cold_start_cost is not None and self.cold_start_cost < (self.hot_start_cost or 0):
            cause = f"{self.cold_start_cost:g} is below hot_start_cost, {self.hot_start_cost:g}"
            yield "cold_start_cost", f"{cause}; leave it blank if all starts cost the same"
        if self.initial_hours == 0:
            yield "initial_hours", "cannot be 0: write 8 for on since 8 h, or -8 for off since 8 h"
        elif (self.initial_hours or 0) < 0 and self.p_initial:
            yield "p_initial", f"is {self.p_initial:g}, but initial_hours says that the unit is off"

    def outside_zones(self, start: float, end: float) -> list[tuple[float, float]]:
        """The closed intervals of this range that the open prohibited zones leave."""
        intervals = []
        for low, high in [*sorted(self.prohibited_zones), (math.inf, math.inf)]:
            # Two edges that cross by mere rounding still leave an output that is within tolerance.
            if high > start and start < min(low, end) + limits.TOLERANCE:
                intervals.append((min(start, end), min(max(low, start), end)))
            start = max(start, high)
        return intervals


class Renewable(Part):
    name: Name
    count: NonNegative = 1
    cost: Number = 0.0
    curtailment_cost: Number = 0.0


class Storage(Part):
    name: Name
    energy_max: NonNegative
    energy_min: NonNegative = 0.0
    energy_initial: NonNegative | None = None  # a cyclic store needs none
    energy_final: NonNegative | None = None
    charge_max: NonNegative
    discharge_max: NonNegative
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    cost: Number = 0.0
    grid_charging: bool = False
    self_discharge: Annotated[Share, Field(lt=1)] = 0.0
    energy_value: Number = 0.0
    cyclic: bool = False

    @model_validator(mode="after")
    def _check_energies(self) -> Self:
        if self.energy_initial is None and not self.cyclic:
            raise ValueError("energy_initial is missing; only a cyclic store can do without it")
        if not self.energy_min <= self.energy_before(self.energy_min) <= self.energy_max:
            fault = "energy_initial must lie between energy_min and energy_max"
            raise ValueError("energy_min is above energy_max" if self.cyclic else fault)
        if self.final_floor > self.energy_max:
            raise ValueError("energy_final is above energy_max")
        return self

    def energy_before(self, final: Any) -> Any:
        """The energy before the first period. For a cyclic store it is the `final` energy."""
        return final if self.cyclic else self.energy_initial

    @property
    def final_floor(self) -> float:
        default = float(self.energy_before(self.energy_min))
        return default if self.energy_final is None else self.energy_final

    def retention(self, hours: float) -> float:
        """The share of its energy that the store still has after this long."""
        return float((1 - self.self_discharge) ** hours)

    def flow_limits(self, strategy: Strategy) -> tuple[float, float]:
        """The most MW of charge and discharge. An idle store may still make up for its leak."""
        if strategy == "no-storage":
            return self.charge_max * bool(self.self_discharge), 0.0
        return self.charge_max, self.discharge_max

    def planning_range(self, margin: float) -> tuple[float, float]:
        """The energy limits less a margin at each end, but for the first and last energy."""
        held_back = margin * (self.energy_max - self.energy_min)
        low, high = self.energy_min + held_back, self.energy_max - held_back
        first = self.energy_before(low)
        return min(low, first), max(high, first, self.final_floor)


class Grid(Part):
    """A connection to an outside market, priced by `import_price` and `export_price` series."""

    import_max: NonNegative = 0.0
    export_max: NonNegative = 0.0
    import_emission: NonNegative = 0.0


class Reserve(Part):
    """Spinning reserve: a share of the load or, without one, the `reserve` series."""

    share: Share | None = None
    response_minutes: Positive = 60.0
    within_ramps: bool = False

    @model_serializer(mode="wrap")
    def _only_the_limit_in_force(self, dump: Any) -> Any:
        """So a saved case never has both, and saved studies keep their names."""
        unused = "response_minutes" if self.within_ramps else "within_ramps"
        return {name: value for name, value in dump(self).items() if name != unused}


class Settings(Part):
    """Everything in a case that is not a table."""

    name: Name = "case"
    description: str = ""
    origin: str = ""
    currency: UnitName = "$"
    emission_unit: UnitName | None = None
    period_hours: Annotated[Number, Field(ge=1e-4, le=1e4)] | None = None
    weight: Share = 1.0
    emission_scale: Positive = 1.0
    emission_cap: Number | None = None
    carbon_price: NonNegative = 0.0
    shedding_cost: NonNegative | None = None
    loss_b0: tuple[Number, ...] | None = None
    loss_b00: Number = 0.0
    strategy: Strategy = "stable"
    min_utilisation: Share = 0.96
    storage_margin: Annotated[Share, Field(le=0.5)] = 0.0
    renewables: Annotated[tuple[Renewable, ...], Field(max_length=limits.PLANTS)] = ()
    storage: Annotated[tuple[Storage, ...], Field(max_length=limits.PLANTS)] = ()
    grid: Grid | None = None
    reserve: Reserve | None = None


# The settings that change only words, and never a result.
LABELS = ("name", "description", "origin", "currency", "emission_unit")
