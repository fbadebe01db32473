"""The JSON format of pglib-uc, the IEEE PES library of unit commitment instances."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from hdeed_opt.core import limits
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.spelling import unknown
from hdeed_opt.files.text import read_text

THERMAL, RENEWABLE = "thermal_generators", "renewable_generators"
REPEATED = object()  # stands for the value of a key that appears twice, so that its place is known
NOT_PGLIB = f"is not a pglib-uc instance, which has time_periods, demand and {THERMAL}"
CONTAINERS: dict[type, str] = {list: "a list", dict: "an object"}
EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "greater_than_equal": "{ge:g} or more",
    "less_than_equal": "at most {le:g}",
    "multiple_of": "a whole number",
    "literal_error": "0 or 1",
    "string_type": "text",
    "list_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
}

Amount = Annotated[float, Field(ge=0, le=limits.MAGNITUDE)]
Hourly = Annotated[list[Amount], Field(fail_fast=True)]
FEW = Field(min_length=1, max_length=limits.SEGMENTS + 1)


class _Object(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class Tier(_Object):
    lag: Amount
    cost: Amount


class CostPoint(_Object):
    mw: Amount
    cost: Annotated[float, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]


class ThermalGenerator(_Object):
    name: str | None = None
    must_run: Literal[0, 1]
    power_output_minimum: Amount
    power_output_maximum: Amount
    ramp_up_limit: Amount
    ramp_down_limit: Amount
    ramp_startup_limit: Amount
    ramp_shutdown_limit: Amount
    time_up_minimum: Amount
    time_down_minimum: Amount
    power_output_t0: Amount
    unit_on_t0: Literal[0, 1]
    time_up_t0: Amount
    time_down_t0: Amount
    startup: Annotated[list[Tier], FEW]
    piecewise_production: Annotated[list[CostPoint], FEW]

    def faults(self) -> Iterator[tuple[str, str]]:
        """The key and cause of each contradiction."""
        low, high = self.power_output_minimum, self.power_output_maximum
        outputs = [point.mw for point in self.piecewise_production]
        span, slack = f"the limits of {low:.10g} to {high:.10g} MW", limits.TOLERANCE
        if low > high:
            yield "power_output_minimum", f"{low:g} is above power_output_maximum, {high:g}"
        elif min(outputs) > low + slack or max(outputs) < high - slack:
            cause = f"runs from {min(outputs):.10g} to {max(outputs):.10g} MW"
            yield "piecewise_production", f"{cause}, which does not cover {span}"
        before = self.power_output_t0
        if self.unit_on_t0 and not low - self.ramp_up_limit - slack <= before <= high + slack:
            yield "power_output_t0", f"{before:g} is outside {span}, though unit_on_t0 is 1"
        if before and not self.unit_on_t0:
            yield "power_output_t0", f"is {before:g}, but unit_on_t0 is 0"
        if any(hotter.lag >= colder.lag for hotter, colder in pairwise(self.startup)):
            yield "startup", "must be in order of rising lag"


class RenewableGenerator(_Object):
    name: str | None = None
    power_output_minimum: Hourly
    power_output_maximum: Hourly


class Instance(_Object):
    time_periods: Annotated[float, Field(ge=1, le=limits.PERIODS, multiple_of=1)]
    demand: Hourly
    reserves: Hourly
    thermal_generators: dict[str, ThermalGenerator]
    renewable_generators: dict[str, RenewableGenerator]

    def faults(self) -> Iterator[tuple[tuple[str, ...], str]]:
        """The place and cause of each contradiction."""
        hourly: dict[tuple[str, ...], list[float]] = {
            ("demand",): self.demand,
            ("reserves",): self.reserves,
        }
        for name, plant in self.renewable_generators.items():
            hourly[RENEWABLE, name, "power_output_minimum"] = plant.power_output_minimum
            hourly[RENEWABLE, name, "power_output_maximum"] = plant.power_output_maximum
        for place, values in hourly.items():
            if len(values) != self.time_periods:
                yield place, f"has {len(values)} values, but time_periods is {self.time_periods:g}"
        for name, unit in self.thermal_generators.items():
            yield from (((THERMAL, name, key), cause) for key, cause in unit.faults())
        for kind in (THERMAL, RENEWABLE):
            for name, generator in getattr(self, kind).items():
                if generator.name not in (None, name):
                    yield (kind, name, "name"), f"is {generator.name!r:.80}; the two must agree"


def read_instance(path: Path) -> Instance:
    document = _read_json(path)
    if not isinstance(document, dict) or not document.keys() & Instance.model_fields.keys():
        raise InputError(Problem(str(path), NOT_PGLIB))
    for kind, most in ((THERMAL, limits.UNITS), (RENEWABLE, limits.PLANTS)):
        if isinstance(listed := document.get(kind), dict) and len(listed) > most:
            raise InputError(problem_at(path, [kind], limits.above(len(listed), most, "of them")))
    try:
        instance = Instance.model_validate(document)
    except ValidationError as error:
        faults = [(fault["loc"], _cause(fault)) for fault in error.errors()[:1000]]
    else:
        if not (faults := [*instance.faults()]):
            return instance
    raise InputError(problem_at(path, place, cause) for place, cause in faults)


def problem_at(path: Path, place: Sequence[str | int], cause: str) -> Problem:
    """`place` is the keys and indices that lead to a value. Items are shown counted from 1."""
    source = str(path)
    if len(place) > 1 and place[0] in (THERMAL, RENEWABLE):
        source, place = f"{source}, generator {place[1]!r:.80}", place[2:]
    key = "".join(f"[{x + 1}]" if isinstance(x, int) else f".{repr(x)[1:-1]:.80}" for x in place)
    return Problem(source, cause, key=key[1:] or None)


def _read_json(path: Path) -> Any:
    text = read_text(path)
    try:
        return json.loads(text, object_pairs_hook=_marking_repeats, parse_int=float)
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
    except RecursionError:
        cause = f"is nested too deeply, and so {NOT_PGLIB}"
    raise InputError(Problem(str(path), cause))


def _marking_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(values := dict(pairs)) < len(pairs):
        counts = Counter(key for key, _ in pairs)
        values |= {key: REPEATED for key, count in counts.items() if count > 1}
    return values


def _cause(fault: Any) -> str:
    kind, value, place = fault["type"], fault["input"], fault["loc"]
    if value is REPEATED:
        return "appears twice"
    if kind == "extra_forbidden":
        generator = ThermalGenerator if place[0] == THERMAL else RenewableGenerator
        item = Tier if "startup" in place[2:3] else CostPoint
        owner = {1: Instance, 3: generator}.get(len(place), item)
        return unknown(place[-1], owner.model_fields)
    if kind == "too_long":
        return limits.above(len(value), fault["ctx"]["max_length"], "items")
    if kind in EXPECTED:
        shown = CONTAINERS.get(type(value)) or json.dumps(value)
        return f"must be {EXPECTED[kind].format(**fault.get('ctx', {}))}, not {shown:.40}"
    return {"missing": "is missing", "too_short": "is empty"}.get(kind, str(fault["msg"]))
