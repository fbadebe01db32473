"""Settings that carry their unit of measure, as in energy_max = "600 kWh"."""

import re
from collections.abc import Mapping
from typing import Any

from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import Part
from hdeed_opt.core.vocabulary import unit_words
from hdeed_opt.core.vocabulary.fields import SETTINGS
from hdeed_opt.core.vocabulary.fuels import KILOGRAMS
from hdeed_opt.core.vocabulary.measures import measure
from hdeed_opt.core.vocabulary.quantities import CARBON_PRICE, MASS, MW, MWH, NUMBER

MASS_ALONE = re.compile(r"(?i)(?<![a-z])(kg|g|t|tonne|lb)s? ?(?:co2(?: ?eq?)?)?$")


def with_units_read(given: Mapping[str, Any], problems: list[Problem]) -> dict[str, Any]:
    """In MW, hours and the case's unit of emission. A first currency or mass names the case's."""
    labels = {name: given[name] for name in ("currency", "emission_unit") if given.get(name)}

    def read(name: str, value: Any, key: str) -> Any:
        if isinstance(value, Part) and any(isinstance(x, str) for k, x in value if k != "name"):
            value = dict(value)
        if isinstance(value, Mapping):
            return {k: read(str(k), inner, f"{key}.{k}") for k, inner in value.items()}
        if name in ("renewables", "storage") and isinstance(value, list | tuple):
            return [read("", inner, f"{key}[{k}]") for k, inner in enumerate(value, start=1)]
        has_unit = name in SETTINGS and SETTINGS[name].quantity != NUMBER and isinstance(value, str)
        if not (has_unit and (parts := unit_words.split_value(value))):
            return value
        try:
            return _converted(name, *parts, labels)
        except ValueError as error:
            problems.append(Problem("settings", f"is {value[:60]!r}: {error}", key=key))
            return 1.0

    return {name: read(name, value, name) for name, value in given.items()} | labels


def _converted(name: str, number: str, unit: str, labels: dict[str, Any]) -> float:
    if not re.fullmatch(r"[^,]*", number):
        raise ValueError("write the number with a decimal point, and no comma")
    quantity, value = SETTINGS[name].quantity, float(re.sub("[ ']", "", number))
    named, rest = dict(unit_words.named_units(unit, quantity.amount)), unit
    if quantity in (MASS, CARBON_PRICE) and (mass := MASS_ALONE.search(unit)):
        named["emission_unit"] = unit_words.short_name(mass[1])
        rest = re.sub(r"(?i)/ ?$|\bper ?$", "", unit[: mass.start()])
    stated = measure(rest.strip())
    is_mixed_up = quantity in (MW, MWH) and stated.is_energy != (quantity == MWH)
    is_currency = quantity.amount == "money" and rest != stated.unknown
    is_unknown = stated.unknown and not (stated.is_duration or is_currency)
    if is_mixed_up or is_unknown or not stated.fits(quantity) or stated.is_per_size(quantity):
        raise ValueError(f"that unit cannot be converted to {quantity.unit}")
    value *= stated.conversion(quantity)[0] * (60 if name.endswith("_minutes") else 1)
    for setting, theirs in named.items():
        ours = unit_words.short_name(str(labels.setdefault(setting, theirs)))
        if theirs != ours and not {theirs, ours} <= KILOGRAMS.keys():
            raise ValueError(f"the case is in {labels[setting]}, so write it in that")
        if theirs != ours:
            ratio = KILOGRAMS[theirs] / KILOGRAMS[ours]
            value *= ratio ** (-1 if quantity == CARBON_PRICE else 1)
    return float(f"{value:.15g}")
