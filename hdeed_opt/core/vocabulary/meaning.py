"""Which fields a header could name, by its words and its unit of measure together."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from hdeed_opt.core.spelling import squash
from hdeed_opt.core.vocabulary import unit_words
from hdeed_opt.core.vocabulary.fields import FIELDS, Field, field_of
from hdeed_opt.core.vocabulary.measures import Measure, measure
from hdeed_opt.core.vocabulary.words import Word, words_of

FILLERS = {"filler", "unit", "plant"}
TERMS = ("constant", "linear", "quadratic")  # by the power of P
# A DataFrame's numbers are not judged, so these are read only under their own names.
JUDGED = re.compile("fuel_|efficiency|count|in_service|must_run")


class Match(NamedTuple):
    """The least is the best. `spare` counts the words that the field has no place for."""

    spare: int
    misfits: bool
    is_other_term: bool
    phrase: int
    name: str


@dataclass(frozen=True)
class Wording:
    """A header taken apart."""

    words: tuple[Word, ...]
    unit: Measure

    @cached_property
    def ideas(self) -> set[str]:
        """All that its words may mean, and what its unit adds."""
        return self.unit.ideas.union(*(word.ideas for word in self.words))

    def has(self, ideas: str) -> bool:
        return not self.ideas.isdisjoint(ideas.split())

    def spare(self, field: Field) -> list[Word]:
        placed = FILLERS.union(field.optional, *(x for phrase in field.phrases for x in phrase))
        return [word for word in self.words if word.ideas.isdisjoint(placed)]

    def matches(self, valid: Collection[str]) -> list[Match]:
        """The fields that have a phrase within the header, best first."""
        found: list[Match] = []
        telling = [word.text for word in self.words if "filler" not in word.ideas]
        if telling[1:] and not self.unit.text and all(len(text) == 1 for text in telling):
            return found  # C_d could be anything
        for name, field in worded_fields(valid):
            scores = []
            for number, phrase in enumerate(field.phrases):
                if all(choices & self.ideas for choices in phrase):
                    placed = FILLERS.union(field.optional, *phrase)
                    scores.append((sum(x.ideas.isdisjoint(placed) for x in self.words), number))
            if scores:
                spare, number = min(scores)
                is_other_term = self.unit.degree not in (None, -field.quantity.power)
                misfits = not self.unit.fits(field.quantity)
                found.append(Match(spare, misfits, is_other_term, number, name))
        return sorted(found, key=lambda match: match[:-1])

    def match(self, valid: Collection[str]) -> Match | None:
        """The field that accounts for every word."""
        return next((match for match in self.matches(valid) if not match.spare), None)


def worded_fields(valid: Collection[str]) -> list[tuple[str, Field]]:
    fields = ((name, field_of(name, valid)) for name in FIELDS if name in valid)
    return [(name, field) for name, field in fields if field.words]


@lru_cache(maxsize=8192)
def wording(header: str, stated: str = "") -> Wording:
    """`stated` is a unit that is given outside the header."""
    header = unit_words.with_limit_unbracketed(header)
    unit = measure(unit_words.unit_of(header, stated))
    # Brackets may hold our words, as in "Ramp (up)", or a label that is none of our business.
    inside = words_of(" ".join(unit_words.remarks(header)))
    known = inside if all(word.ideas for word in inside) else ()
    return Wording(words_of(unit_words.without_unit(header)) + known, unit)


def plain_meaning(header: str, valid: Collection[str]) -> str | None:
    """The column that a DataFrame's header names. One with a unit of measure names none."""
    if exact := next((name for name in valid if squash(name) == squash(header)), None):
        return exact
    if unit_words.has_unit(header) and squash(header) != "mw":
        return None
    plain = Wording(words_of(header), measure(""))
    if not (match := plain.match(valid)) or JUDGED.match(match.name):
        return None
    is_letter = squash(header) in ("c", "ci")
    return None if is_letter or plain.has("om warm") else match.name
