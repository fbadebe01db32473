"""What a sweep can vary, and the case at one point of its grid."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from hdeed_opt.core.case import Case
from hdeed_opt.core.columns import minimum_columns
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.parts import LABELS, Unit
from hdeed_opt.core.spelling import nearest
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.records import NESTED_PARTS
from hdeed_opt.files.arguments import wrong_type
from hdeed_opt.files.settings import KEYS, in_document
from hdeed_opt.solvers.optimisers.from_file import load_function, names_a_file

Change = Callable[[Case, Any], Case]  # a user's own, called with a case and a value


class ClashError(InputError):
    """Values that are each valid, but do not fit each other or the rest of the case."""


class Place(NamedTuple):
    """A keyword of `Case`, and for a list or a table also the entry and its field."""

    keyword: str
    entry: str | None = None
    field: str | None = None


def resolve(case: Case, key: str | Change) -> Place | Change:
    if callable(key):
        return key
    if not isinstance(key, str):
        raise wrong_type("key", key, "a setting's name or a function")
    if names_a_file(key):
        return load_function(key, "function")
    if key not in (places := dict(_places(case))):
        meant = nearest(key, places, 0.6)
        advice = "keys are dotted as in case.toml, as in emission.price, or else as in scale.load"
        cause = f"the nearest key is {meant}" if meant else advice
        raise InputError(Problem(key, f"is not a setting of this case; {cause}"))
    return places[key]


def case_at(case: Case, point: Mapping[Place | Change, Any]) -> Case:
    """All settings change at once, so that limits can move together. Functions come after."""
    changes: dict[str, Any] = {}
    for place, value in point.items():
        if isinstance(place, Place):
            present = changes.get(place.keyword, getattr(case, place.keyword))
            changes[place.keyword] = _changed(case, present, place, value)
    try:
        case = case.replace(**changes) if changes else case
    except InputError as error:
        problems = list(map(_in_our_words, error.problems))
        swept = tuple(x.field or KEYS[x.keyword] for x in point if isinstance(x, Place))
        is_bad_value = any((x.column or x.source).endswith(swept) for x in problems)
        raise (InputError if is_bad_value else ClashError)(problems) from None
    for change, value in point.items():
        if not isinstance(change, Place) and not isinstance(case := change(case, value), Case):
            raise wrong_type(f"what {label_of(change)} returns", case, "the changed case")
    return case


def label_of(key: str | Change) -> str:
    return key.rpartition(".py:")[2] if isinstance(key, str) else getattr(key, "__name__", "change")


def _places(case: Case) -> Iterator[tuple[str, Place]]:
    for keyword, key in KEYS.items():
        if keyword not in (*LABELS, *NESTED_PARTS):
            yield from ((name, Place(keyword)) for name in (key, keyword))
    for keyword, part in NESTED_PARTS.items():
        given = getattr(case, keyword)
        for entry in [item.name for item in given] if isinstance(given, tuple) else [None]:
            for field in part.model_fields.keys() - {"name"}:
                yield ".".join(filter(None, [keyword, entry, field])), Place(keyword, entry, field)
    for unit in case.unit_names:
        for field in {*Unit.model_fields, "count", "in_service"} - {"name"}:
            yield f"units.{unit}.{field}", Place("units", unit, field)
    for column in case.series.columns.drop("period"):
        yield f"scale.{column}", Place("series", None, column)


def _changed(case: Case, present: Any, place: Place, value: Any) -> Any:
    keyword, entry, field = place
    if field is None:
        return value
    if keyword == "series":
        if pd.isna(factor := floats([value])[0]):
            raise InputError(Problem(f"scale.{field}", f"needs a number, not {value!r:.40}"))
        # A plant's minimum goes with its forecast, as it would with its count.
        minimum = minimum_columns([plant.name for plant in case.renewables]).get(field)
        return present.assign(
            **{x: factor * present[x] for x in (field, minimum) if x and x in present}
        )
    if keyword == "units":
        rows = present.to_dict("records")
        return pd.DataFrame(row | {field: value} if row["name"] == entry else row for row in rows)
    if entry is None:
        return present.replace(**{field: value}) if present else {field: value}
    return [item.replace(**{field: value}) if item.name == entry else item for item in present]


def _in_our_words(problem: Problem) -> Problem:
    problem = in_document(problem)
    return replace(problem, source=problem.key, key=None) if problem.key else problem
