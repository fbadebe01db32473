"""Every column and setting that has a dimension or other spellings, each declared once.

A field's words are ideas from `words.py`, in any order. Bars part its phrases, the surest first,
and a slash means "or". A header names the field if it has every idea of one phrase, and no others
but those in brackets.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from hdeed_opt.core.vocabulary import quantities as q
from hdeed_opt.core.vocabulary.quantities import Quantity


@dataclass(frozen=True)
class Field:
    quantity: Quantity = q.NUMBER
    words: str = ""
    adds_up: bool = False  # whether several columns may each give a part of it

    @cached_property
    def phrases(self) -> list[list[set[str]]]:
        texts = filter(str.strip, self.words.partition("[")[0].split("|"))
        return [[set(idea.split("/")) for idea in text.split()] for text in texts]

    @cached_property
    def optional(self) -> set[str]:
        return set(self.words.partition("[")[2].strip("]").split())


_RUNNING = "cost price linear marginal variable om operating power energy electric average"
_SPEED = "[limit rate max power]"
_SHORTEST = "[min time operating limit]"
_EMITTED = "emission rate factor intensity"
_BURNT = "fuel heat heatrate use rate curve"
_TRADED = "cost price tariff power energy electric grid market rate total actual"

FIELDS = {
    "name": Field(words="name/id/unit | plant [name id number unit plant]"),
    "unit": Field(words="name/id/unit | plant [name id number unit plant]"),
    "fuel": Field(words="fuel [type name]"),
    "p_max": Field(
        q.MW, "max | capacity/nominal/size | power [power capacity nominal size limit total net]"
    ),
    "p_min": Field(q.MW, "min/stable [min stable power capacity load limit operating net total]"),
    "cost_quadratic": Field(q.COST[2], "quadratic [cost variable operating power]", adds_up=True),
    "cost_linear": Field(
        q.PRICE,
        f"linear/marginal/om | variable cost | cost/price [{_RUNNING} total nonfuel]",
        adds_up=True,
    ),
    "cost_constant": Field(
        q.COST[0], "constant/noload | fixed cost [cost fixed om operating hourly]", adds_up=True
    ),
    "valve_amplitude": Field(q.COST[0], "valve amplitude [point cost]"),
    "valve_frequency": Field(q.FREQUENCY, "valve frequency [point]"),
    "emission_quadratic": Field(q.EMISSION[2], f"emission quadratic [{_EMITTED}]"),
    "emission_linear": Field(
        q.EMISSION[1], f"emission [{_EMITTED} linear marginal average electric power]"
    ),
    "emission_constant": Field(q.EMISSION[0], f"emission constant/noload [{_EMITTED}]"),
    "emission_exp_scale": Field(q.EMISSION[0]),
    "emission_exp_rate": Field(q.PER_MW),
    "fuel_quadratic": Field(q.BURN[2], f"fuel/heatrate quadratic [{_BURNT}]"),
    "fuel_linear": Field(
        q.BURN[1],
        f"heatrate | fuel linear/use/rate/curve [{_BURNT} linear marginal average net nominal]",
    ),
    "fuel_constant": Field(q.BURN[0], f"fuel/heatrate constant/noload/base/fixed [{_BURNT}]"),
    "efficiency": Field(q.FRACTION, "efficiency [electric net nominal average fuel power]"),
    "fuel_price": Field(q.FUEL_PRICE, "fuel price/cost | fuel [variable average marginal power]"),
    "fuel_emission": Field(q.FUEL_EMISSION, f"emission fuel [{_EMITTED}]"),
    "ramp": Field(q.RAMP, f"ramp up down | ramp {_SPEED}"),
    "ramp_up": Field(q.RAMP, f"ramp up {_SPEED}"),
    "ramp_down": Field(q.RAMP, f"ramp down {_SPEED}"),
    "p_initial": Field(q.MW, "initial [power limit]"),
    "prohibited_zones": Field(q.MW, "prohibited | zones [zones place operating]"),
    "count": Field(words="count [unit plant]"),
    "in_service": Field(words="inservice | status/available/online [operating]"),
    "must_run": Field(words="mustrun [status]"),
    "committable": Field(words="committable [status]"),
    "min_up_hours": Field(q.DURATION, f"up min/time | min operating time {_SHORTEST}"),
    "min_down_hours": Field(q.DURATION, f"down min/time {_SHORTEST}"),
    "initial_hours": Field(q.DURATION, "initial status/time [status time]"),
    "hot_start_cost": Field(
        q.MONEY,
        "hot start/cost | start cost | warm start cost [start cost up fixed nonfuel]",
        adds_up=True,
    ),
    "cold_start_cost": Field(q.MONEY, "cold start/cost [start cost up nonfuel]", adds_up=True),
    "cold_start_hours": Field(q.DURATION, "cold time [start]"),
    "stop_cost": Field(q.MONEY, "stop/down cost [stop down fixed nonfuel]", adds_up=True),
    "start_limit": Field(
        q.MW, "start limit/ramp/capacity | start max power [limit ramp rate max power up]"
    ),
    "stop_limit": Field(
        q.MW, "stop limit/ramp/capacity | stop max power [limit ramp rate max power down]"
    ),
}
# Only files have these. The reader turns them into the columns above.
READER_COLUMNS = {
    "size": Field(q.MW),
    "retired": Field(words="retired [status]"),
    "thermal_only": Field(),
    "initial_on": Field(words="initial up/online/committable [status]"),
    "initial_on_hours": Field(q.DURATION, "initial up time"),
    "initial_off_hours": Field(q.DURATION, "initial down [time]"),
    "min_up_down_hours": Field(q.DURATION, f"up down min/time {_SHORTEST}"),
    "cold_after_hours": Field(q.DURATION),
    "hot_start_fuel": Field(q.FUEL, "start fuel [hot use up]"),
    "cold_start_fuel": Field(q.FUEL, "cold start fuel [use up]"),
}
# A curve in a table of units may have numbered columns: output_1, fuel_linear_1 and so on.
STEP = re.compile(r"(output|cost_linear|hourly_cost|fuel_linear|fuel_average|fuel_use)_(\d{1,3})")
FIELDS |= READER_COLUMNS | {
    "fuel_average": Field(q.BURN[1]),
    "hourly_cost": Field(q.COST[0]),
    # A point on a curve.
    "output": Field(q.MW, "power/point [power point load block capacity max size]"),
    "cost": Field(q.COST[0], "cost [total hourly]"),
    "emission": Field(q.EMISSION[0], "emission [total hourly]"),
    "fuel_use": Field(q.BURN[0], "fuel use [total hourly]"),
    # A series.
    "period": Field(words="time/period [time period moment id number]"),
    "load": Field(
        q.MW,
        "load/use | load forecast | electric [load use power energy electric total actual site]",
        adds_up=True,
    ),
    "import_price": Field(
        q.PRICE, f"buy/load cost/price/tariff | price/tariff [{_TRADED} buy]", adds_up=True
    ),
    "export_price": Field(q.PRICE, f"sell cost/price/tariff [{_TRADED}]", adds_up=True),
    "reserve": Field(q.MW, adds_up=True),
}
# The settings, and the keys of renewables, stores and the grid. Their `cost` is not a point's.
SETTINGS = {
    name: Field(quantity)
    for quantity, names in {
        q.MW: "charge_max discharge_max import_max export_max loss_b00",
        q.MWH: "energy_max energy_min energy_initial energy_final",
        q.PRICE: "cost curtailment_cost energy_value shedding_cost",
        q.FRACTION: "charge_efficiency discharge_efficiency share min_utilisation storage_margin",
        q.LEAK: "self_discharge",
        q.DURATION: "period_hours response_minutes",
        q.EMISSION[1]: "import_emission",
        q.MASS: "emission_cap",
        q.CARBON_PRICE: "carbon_price",
    }.items()
    for name in names.split()
} | {"name": FIELDS["name"]}
_STARTS = {
    "unit": FIELDS["unit"],
    "hours_off": Field(q.DURATION),
    "cost": Field(q.MONEY),
}
_SERIES = ("period", "load", "import_price", "export_price", "reserve")


def field_of(name: str, valid: Collection[str]) -> Field:
    """`valid` is the table's columns. In a table of periods, most bear the user's own names."""
    if "hours_off" in valid:
        return _STARTS.get(name, Field())
    if "period" not in valid:
        step = STEP.fullmatch(name)
        declared = FIELDS if "cost_linear" in valid else SETTINGS
        return declared.get(step[1] if step else name, Field())
    if name in _SERIES:
        return FIELDS[name]
    if name.endswith("_on") and name.removesuffix("_on") in valid:
        return Field()
    is_store = name.endswith("_energy") and name.removesuffix("energy") + "charge" in valid
    return Field(q.MWH if is_store else q.MW, adds_up=True)
