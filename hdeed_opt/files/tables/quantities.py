"""What each of our columns measures."""

from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    """An `amount` (money, mass, an angle, a share or none) times MW^power times h^time."""

    unit: str
    amount: str = ""
    power: int = 0
    time: int = 0


MW = Quantity("MW", power=1)
MWH = Quantity("MWh", power=1, time=1)
RAMP = Quantity("MW/h", power=1, time=-1)
PRICE = Quantity("$/MWh", "money", -1, -1)
DURATION = Quantity("h", time=1)
FRACTION = Quantity("a fraction", "share")
COLUMNS = {
    MW: "p_min p_max p_initial prohibited_zones charge_max discharge_max start_limit stop_limit",
    DURATION: "min_up_hours min_down_hours initial_hours cold_start_hours",
    Quantity("$", "money"): "hot_start_cost cold_start_cost stop_cost",
    MWH: "energy_max energy_min energy_initial energy_final",
    RAMP: "ramp ramp_up ramp_down",
    FRACTION: "charge_efficiency discharge_efficiency",
    Quantity("a fraction per hour", "share", time=-1): "self_discharge",
    PRICE: "cost_linear cost curtailment_cost energy_value",
    Quantity("$/MW^2h", "money", -2, -1): "cost_quadratic",
    Quantity("$/h", "money", 0, -1): "cost_constant valve_amplitude",
    Quantity("rad/MW", "angle", -1): "valve_frequency",
    Quantity("mass/MW^2h", "mass", -2, -1): "emission_quadratic",
    Quantity("mass/MWh", "mass", -1, -1): "emission_linear",
    Quantity("mass/h", "mass", 0, -1): "emission_constant emission_exp_scale",
    Quantity("1/MW", power=-1): "emission_exp_rate",
}
QUANTITIES = {name: quantity for quantity, names in COLUMNS.items() for name in names.split()}
# A point on a curve has the cost and emission of an hour, where a store's `cost` is a price.
POINTS = {
    "output": MW,
    "cost": QUANTITIES["cost_constant"],
    "emission": QUANTITIES["emission_constant"],
}


def quantity_of(name: str | None, valid: Collection[str]) -> Quantity:
    """`valid` is the table's columns. In a table of periods, most bear the user's own names."""
    if "fuel" in valid and "period" not in valid and name in POINTS:
        return POINTS[name]
    if name is None or "period" not in valid:
        return QUANTITIES.get(name or "", Quantity("a plain number"))
    if name in ("import_price", "export_price"):
        return PRICE
    if name.endswith("_on") and name.removesuffix("_on") in valid:
        return Quantity("a plain number")
    is_store = name.endswith("_energy") and name.removesuffix("energy") + "charge" in valid
    return MWH if is_store else MW
