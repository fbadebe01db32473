"""The factor that turns a unit of measure, as someone wrote it, into ours.

People write $/MWh, usd_mwh and $/MW for one thing. So a unit is searched only for the sizes of
its parts (money, power and time), and the column's own quantity says how the parts combine.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from hdeed_opt.files.tables import unit_words as words
from hdeed_opt.files.tables.quantities import DURATION, FRACTION, MW, RAMP, Quantity

MEGAWATTS = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
HOURS = {"s": 1 / 3600, "m": 1 / 60, "h": 1.0, "d": 24.0}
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

    @property
    def degree(self) -> int | None:
        """The power of P that a coefficient in this unit multiplies."""
        return 1 + self.is_squared if self.megawatts else 0 if self.amount else None

    @property
    def is_other_power(self) -> bool:
        return self.megawatts not in (None, 1) and not self.is_foreign

    def fits(self, quantity: Quantity) -> bool:
        if self.is_foreign or (self.is_other_power and not quantity.power):
            return False
        is_lump = quantity.time or quantity.amount == "money"
        if self.megawatts and is_lump and not quantity.power:  # per MWh, and not per hour or start
            return False
        if quantity == DURATION:
            return not self.text or bool(words.DURATION.fullmatch(self.text))
        if self.amount == "share":
            return quantity == FRACTION or (quantity.power == 1 and bool(self.megawatts))
        if self.amount == "money" and self.amount_size < 1 and quantity.power:
            return quantity.amount == "money" and bool(self.megawatts)  # cents per what?
        is_fuel = (self.amount, quantity.amount) == ("mass", "money")
        return not self.amount or (bool(quantity.amount) and not is_fuel)

    def conversion(self, quantity: Quantity) -> tuple[float, bool]:
        """The factor to a quantity that it fits, and whether the values are then per period."""
        factor = self.factor * (self.megawatts or 1) ** quantity.power
        if self.amount in (quantity.amount, "share"):
            factor *= self.amount_size
        if quantity == DURATION and (span := words.DURATION.search(self.text)):
            return factor * HOURS[span[0][0].lower()], False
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
        *_amount(rest),
        megawatts=min(sizes, default=None),
        is_squared=len(powers) > 1 or any(power["squared"] for power in powers),
        is_energy=any(power["energy"] for power in powers),
        hours=HOURS[span[0]] * int(time["count"] or 1) if time and is_timed else None,
        is_per_period=span in PERIOD_WORDS,
        is_foreign=is_doubtful
        or is_ratio
        or bool(words.FOREIGN.search(words.FACTOR.sub("", rest))),
    )


def _amount(text: str) -> tuple[str, float]:
    if share := words.SHARE.search(text):
        return "share", 1.0 if "u" in share[0].lower() else 0.01
    if cents := words.CENTS.search(text):
        return "money", 0.001 if cents["mills"] else 0.01
    if money := words.MONEY.search(text):
        return "money", {"": 1.0, "k": 1e3, "m": 1e6}[(money["prefix"] or "").lower()]
    if words.DEGREES.search(text):
        return "angle", math.pi / 180
    return "mass" if words.MASS.search(text) else "", 1.0
