"""The records a case is made of, each with the rules that it alone can check."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

Name = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Strategy = Literal["stable", "no-storage", "economic"]
STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def replace(self, **changes: Any) -> dict[str, Any]:
        """This record's fields with some changed, for `Case.replace` to validate."""
        return self.model_dump() | changes


class Unit(Part):
    """A row of the units table."""

    name: Name
    p_min: NonNegative
    p_max: NonNegative
    cost_quadratic: float
    cost_linear: float
    cost_constant: float
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0
    emission_constant: float = 0.0
    emission_linear: float = 0.0
    emission_quadratic: float = 0.0
    emission_exp_scale: float = 0.0
    emission_exp_rate: float = 0.0
    ramp_up: NonNegative | None = None
    ramp_down: NonNegative | None = None
    p_initial: NonNegative | None = None
    prohibited_zones: tuple[tuple[float, float], ...] = ()

    @field_validator("prohibited_zones", mode="before")
    @classmethod
    def _split_zones(cls, zones: Any) -> Any:
        return [zone.split("-") for zone in zones.split()] if isinstance(zones, str) else zones

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        if self.p_min > self.p_max:
            raise ValueError(f"p_min {self.p_min:g} is above p_max {self.p_max:g}")
        if any(low >= high for low, high in self.prohibited_zones):
            raise ValueError("a prohibited zone must run from low to high, as in 210-240")
        if not self.bands():
            raise ValueError("the prohibited zones cover every output from p_min to p_max")
        return self

    def bands(self) -> list[tuple[float, float]]:
        """The closed intervals of output that the open prohibited zones leave."""
        bands, start = [], self.p_min
        for low, high in sorted(self.prohibited_zones):
            if start <= min(low, self.p_max):
                bands.append((start, min(low, self.p_max)))
            start = max(start, high)
        return [*bands, (start, self.p_max)] if start <= self.p_max else bands


class Renewable(Part):
    name: Name
    count: NonNegative = 1
    cost: float = 0.0
    curtailment_cost: float = 0.0


class Storage(Part):
    name: Name
    energy_max: NonNegative
    energy_min: NonNegative = 0.0
    energy_initial: NonNegative
    energy_final: NonNegative | None = None
    charge_max: NonNegative
    discharge_max: NonNegative
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    cost: float = 0.0
    grid_charging: bool = False

    @model_validator(mode="after")
    def _check_energies(self) -> Self:
        if not self.energy_min <= self.energy_initial <= self.energy_max:
            raise ValueError("energy_initial must lie between energy_min and energy_max")
        if self.final_floor > self.energy_max:
            raise ValueError("energy_final is above energy_max")
        return self

    @property
    def final_floor(self) -> float:
        return self.energy_initial if self.energy_final is None else self.energy_final


class Grid(Part):
    """A connection to an outside market, priced by `import_price` and `export_price` series."""

    import_max: NonNegative = 0.0
    export_max: NonNegative = 0.0
    import_emission: NonNegative = 0.0


class Reserve(Part):
    """Spinning reserve: a share of the load or, without one, the `reserve` series."""

    share: Share | None = None
    response_minutes: Positive = 60.0


class Settings(Part):
    """Everything in a case that is not a table."""

    name: str = "case"
    description: str = ""
    origin: str = ""
    period_hours: Positive | None = None
    weight: Share = 1.0
    emission_scale: Positive = 1.0
    emission_cap: float | None = None
    loss_b0: tuple[float, ...] | None = None
    loss_b00: float = 0.0
    strategy: Strategy = "stable"
    min_utilisation: Share = 0.96
    storage_margin: Annotated[float, Field(ge=0, le=0.5)] = 0.0
    renewables: tuple[Renewable, ...] = ()
    storage: tuple[Storage, ...] = ()
    grid: Grid | None = None
    reserve: Reserve | None = None
