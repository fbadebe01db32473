"""The user's own word on what columns hold, and the line to paste that gives it."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from hdeed_opt.core.errors import InputError, Problem, held_notes, note
from hdeed_opt.core.parts import tidy_name
from hdeed_opt.core.spelling import listed, nearest, squash, unknown

IGNORE = "ignore"
MOST_ROUNDS = 100
Read = TypeVar("Read")


@dataclass
class Renames:
    """`pairs` maps a header to a name, which may carry a unit, or else a name to a number."""

    pairs: dict[str, str] = field(default_factory=dict)
    stored: set[str] = field(default_factory=set)  # the keys that come from the case's settings
    used: set[str] = field(default_factory=set)
    seen: dict[str, Collection[str]] = field(default_factory=dict)  # the names open to a header

    def with_stored(self, pairs: Mapping[str, str]) -> None:
        given = set(map(tidy_name, self.pairs))
        added = {key: name for key, name in pairs.items() if tidy_name(key) not in given}
        self.pairs = added | self.pairs
        self.stored |= added.keys()

    def constants(self) -> Iterator[tuple[str, str]]:
        """Each name that is given one value, such as fuel_price=3."""
        return ((key, text) for key, text in self.pairs.items() if re.match(r"[$€£]?-?\.?\d", text))

    def check_used(self) -> None:
        """A pair that changed nothing is a slip."""
        problems = []
        for key in (key for key in self.pairs if key not in self.used):
            name, is_stored = self.pairs[key], key in self.stored
            header = next((x for x in self.seen if squash(x) == squash(key)), None)
            if header is not None:
                cause = f"{name!r} {unknown(name, [*self.seen[header], IGNORE])}"
            elif key in dict(self.constants()):
                cause = "is no column of units, so it cannot be given a value"
            else:
                meant = nearest(tidy_name(key), self.seen, 0.6)
                cause = "is no table's header"
                if meant:
                    cause += f"; the nearest is {meant}"
                elif self.seen:
                    cause += f". The headers are {listed(self.seen, 12)}"
            problem = Problem("[columns]" if is_stored else "--column", cause, key=key)
            if is_stored and header is None:
                note(problem)
            else:
                problems.append(problem)
        if problems:
            raise InputError(problems)


def with_line_to_paste(read: Callable[[Renames], Read], given: Mapping[str, str]) -> Read:
    """Read, or else refuse with every doubt at once.

    A reader stops at its first doubt, since what follows depends on the answer. So it runs again
    with the likeliest answer, until it has none left. Those answers are the line to paste, and it
    is then known to work.
    """
    doubts: list[Problem] = []
    answers: dict[str, str] = {}
    for _ in range(MOST_ROUNDS):
        with held_notes() as notes:
            try:
                result, problems = read(renames := Renames({**given, **answers})), []
                renames.check_used()
            except InputError as error:
                problems = list(error.problems)
        new = [x for x in problems if any(answers.get(k) != name for k, name in x.renames)]
        if not new:
            break
        doubts += new
        answers |= dict(pair for problem in new for pair in problem.renames)
    if not doubts:
        for text in notes:
            note(text)
    if doubts or problems:
        raise InputError(dict.fromkeys([*doubts, *problems]))
    return result
