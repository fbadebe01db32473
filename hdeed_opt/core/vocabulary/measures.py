"""The factor that turns a unit of measure, as someone wrote it, into ours.

People write $/MWh, usd_mwh and $/MW for one thing. So a unit is searched only for the sizes of
its parts (money, fuel, power and time), and the column's own quantity says how the parts combine.
Pint reads only well-formed units, and takes longer to load than a small case takes to solve.
"""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from hdeed_opt.core.vocabulary import unit_words as words
from hdeed_opt.core.vocabulary.fuels import Fuel, implied_fuel, plain_fuel
from hdeed_opt.core.vocabulary.quantities import DURATION, MW, NUMBER, RAMP, Quantity

MEGAWATTS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
HOURS = {"s": 1 / 3600, "m": 1 / 60, "h": 1.0, "d": 24.0, "w": 168.0, "mo": 730.0}
HOURS |= dict.fromkeys("ay", 8760.0)
PERIOD_WORDS = ("period", "interval", "step")


@dataclass(frozen=True)
class Measure:
    """The parts that a unit names. Each is None or neutral if it is not named."""

    text: str
    factor: float  # a printed one, such as 10^-3
    amount: str
    amount_size: float
    megawatts: float | None
    is_squared: bool
    is_energy: bool
    hours: float | None
    is_per_period: bool
    is_foreign: bool
    fuel: Fuel | None
    unknown: str  # the words that are left, such as a rare currency

    @property
    def degree(self) -> int | None:
        """The power of P that a coefficient in this unit multiplies."""
        return 1 + self.is_squared if self.megawatts else 0 if self.amount or self.fuel else None

    @property
    def is_other_power(self) -> bool:
        return self.megawatts not in (None, 1) and not self.is_foreign

    @property
    def is_duration(self) -> bool:
        return words.is_time_unit(self.text)

    @property
    def is_electric(self) -> bool:
        """Whether it says MWh_el, which is no MWh of fuel."""
        return bool(re.search(r"(?i)wh[ ,-]?\(?e(?:l|lec)?\b", self.text))

    @property
    def is_stated(self) -> bool:
        return self.is_duration or words.has_unit(self.text)

    @property
    def is_share_of_size(self) -> bool:
        return self.amount == "share" and not self.megawatts

    @property
    def ideas(self) -> set[str]:
        """What the unit says in place of words: a column in $/MW^2h is a quadratic cost."""
        is_curve = self.amount in ("money", "mass") or self.fuel
        is_power = self.megawatts and not (self.amount or self.fuel or self.is_foreign)
        said = {
            "cost": self.amount == "money",
            "fuel": self.fuel,
            "use": self.fuel and not self.amount,
            "time": self.is_duration,
            "power": is_power and not self.is_energy,
            "ramp": is_power and not self.is_energy and self.hours,
            "quadratic": is_curve and self.is_squared,
            "constant": is_curve and self.hours == 1 and not self.megawatts,
        }
        return {idea for idea, is_said in said.items() if is_said}

    def of(self, quantity: Quantity) -> "Measure":
        """As a column of this quantity reads it. In a fuel price, MWh measure the fuel."""
        if self.fuel or not quantity.fuel:
            return self
        fuel, rest = implied_fuel(self.text, is_divisor=quantity.fuel < 0)
        rest += " per" * (quantity.amount == "mass")
        return replace(measure(rest), text=self.text, fuel=fuel)

    def is_per_size(self, quantity: Quantity) -> bool:
        """Whether it needs multiplying by each unit's size: a share of it, or so much per MW."""
        if quantity.power == 1:
            return self.is_share_of_size
        is_lump = not quantity.power and (quantity.amount == "money" or quantity.fuel > 0)
        return is_lump and quantity.fuel >= 0 and bool(self.megawatts) and not self.is_energy

    def fits(self, quantity: Quantity) -> bool:
        self = self.of(quantity)
        if self.is_foreign or (self.fuel and not quantity.fuel):
            return False
        if quantity == DURATION:
            return self.is_duration or not self.text
        is_lump = quantity.time or quantity.amount == "money" or quantity.fuel
        if self.megawatts and not (quantity.power or self.is_per_size(quantity)):
            return not (is_lump or self.is_other_power) and quantity != NUMBER
        if self.is_duration:
            return quantity == NUMBER or (quantity.time < 0 and self.text.lower().startswith("h"))
        # Per minute or per year needs a place: in a rate, or under the energy of a series.
        is_rate = quantity.time < 0 and not (self.is_energy and quantity.power < 0)
        if self.hours not in (None, 1) and not (is_rate or (quantity == MW and self.is_energy)):
            return False
        if self.hours not in (None, 1) and quantity.power < 0:  # $/kW-yr is for capacity
            return False
        if self.is_squared and quantity.power != -2 and self.amount != "share":
            return False
        if self.amount == "share":
            return quantity.amount == "share" or quantity.power == 1
        if self.amount == "money" and self.amount_size < 1 and quantity.power:
            return quantity.amount == "money" and bool(self.megawatts)  # cents per what?
        return self.amount in ("", quantity.amount)

    def conversion(self, quantity: Quantity) -> tuple[float, bool]:
        """The factor to a quantity that it fits, and whether it leaves a period's length out."""
        self = self.of(quantity)
        power = quantity.power or -self.is_per_size(quantity)
        factor = self.factor * (self.megawatts or 1) ** power
        if self.amount in (quantity.amount, "share"):
            factor *= self.amount_size
        if quantity == DURATION and self.text:
            is_in_periods = any(word in self.text.lower() for word in PERIOD_WORDS)
            return (1.0 if is_in_periods else _hours(self.text)), is_in_periods
        if quantity == MW and self.is_energy:
            return factor / (self.hours or 1), not self.hours
        if quantity.time >= 0 or (self.is_energy and quantity.power < 0):
            return factor, False
        minutes = words.MINUTES.search(self.text) if quantity == RAMP else None
        return factor / (self.hours or (int(minutes[1]) / 60 if minutes else 1)), self.is_per_period


@lru_cache(maxsize=1024)
def measure(unit: str) -> Measure:
    text = words.plain(unit)
    base = words.BASE.search(text) if words.SHARE.search(text) else None
    rest = text.replace(base[0], " ") if base else text
    amount, amount_size = _amount(rest)
    fuel, rest = plain_fuel(rest)
    powers = list(words.POWER.finditer(rest))
    sizes = {MEGAWATTS[(power["prefix"] or "")[:1].lower()] for power in powers}
    sizes |= {float(base[1]) * MEGAWATTS[base[2].lower()]} if base else set()
    is_ratio = len(sizes) > 1 or bool(sizes != {1} and re.search(r"(?i)w ?/ ?[kmg]?w", rest))

    printed = words.FACTOR.search(rest)
    exponent = int(printed["power"]) if printed else 0
    # 10^3 MW is clear, but "a x 10^3" may mean the value or the printed number.
    is_doubtful = exponent > 0 and not re.match(r"10\S+ ?[kMG$]", rest.strip())

    time = words.TIME.search(rest)
    span = time["unit"].lower() if time else ""
    is_timed = time and span not in PERIOD_WORDS
    return Measure(
        text,
        10.0**exponent,
        amount,
        amount_size,
        megawatts=min(sizes, default=None),
        is_squared=len(powers) > 1 or any(power["squared"] for power in powers),
        is_energy=any(power["energy"] for power in powers),
        hours=_hours(span) * int(time["count"] or 1) if time and is_timed else None,
        is_per_period=span in PERIOD_WORDS,
        is_foreign=is_doubtful
        or is_ratio
        or bool(words.FOREIGN.search(words.FACTOR.sub("", rest)))
        or _has_unknown_divisor(rest),
        fuel=fuel,
        unknown=" ".join(
            re.findall(r"[^\W\d]+", re.sub(r"(?i)\b(per|in|rad|co2e?q?)\b", "", _less_parts(rest)))
        ),
    )


def _hours(span: str) -> float:
    return HOURS["mo" if span.lower().startswith("mo") else span[0].lower()]


def _less_parts(text: str) -> str:
    for part in words.PARTS:
        text = part.sub(" \0 ", text)
    return text


def _has_unknown_divisor(text: str) -> bool:
    """As in Rs/unit. An unknown word above the line may be just a currency."""
    return words.has_unit(text) and bool(
        re.search(r"(?i)(?:/|\bper\b)[ (]*[^\W\d]", _less_parts(text))
    )


def _amount(text: str) -> tuple[str, float]:
    if share := words.SHARE.search(text):
        return "share", 1.0 if re.search("(?i)u|frac", share[0]) else 0.01
    if cents := words.CENTS.search(text):
        return "money", 0.001 if cents["mills"] else 0.01
    if money := words.MONEY.search(text):
        return "money", {"": 1.0, "k": 1e3, "m": 1e6}[(money["prefix"] or "").lower()]
    if words.DEGREES.search(text):
        return "angle", math.pi / 180
    return "mass" if words.MASS.search(text) else "", 1.0
