"""Which of our columns a header names."""

import re
from collections.abc import Iterable, Mapping

from hdeed_opt.core.parts import tidy_name
from hdeed_opt.core.spelling import nearest, spellings, squash, squashed
from hdeed_opt.core.validation.letters import letter_of
from hdeed_opt.files.tables.unit_words import BRACKETS, without_unit

IGNORE = "ignore"
NEAR_MISS = 0.8  # how alike a misspelling and its name are
# Over numbers, a header that holds one of these is a near miss too.
STEMS = {
    "cost_quadratic": "quad",
    "cost_linear": "linear",
    "cost_constant": "constant|noload",
    "prohibited_zones": "prohibit",
    "ramp": "ramp",
}


class Headers:
    """Maps headers to the `valid` column names. `renames` is the user's own [columns] table."""

    def __init__(self, valid: Iterable[str], renames: Mapping[str, str]) -> None:
        self.valid = dict.fromkeys(valid).keys()  # in order, and quick to search
        self.has_curves = "cost_linear" in self.valid
        own = {key: name for key, name in renames.items() if name in (*self.valid, IGNORE)}
        self._exact = {name: name for name in self.valid} | own
        self._own = squashed(own)
        self._loose = spellings(self.valid) | self._own

    def name(self, header: str) -> str | None:
        for form in _forms(header):
            if name := self._exact.get(form) or self._loose.get(squash(form)):
                return name
        return None

    def is_renamed(self, header: str) -> bool:
        return any(squash(form) in self._own for form in _forms(header))

    def is_letter(self, header: str) -> bool:
        return self.has_curves and bool(letter_of(without_unit(header) or header))

    def near_miss(self, header: str, absent: Iterable[str], has_numbers: bool) -> str | None:
        """The absent column that this unknown header was probably meant to be."""
        spelt, names = squash(without_unit(header)), squashed({name: name for name in absent})
        if alike := nearest(spelt, names, NEAR_MISS):
            return names[alike]
        if not has_numbers:
            return None
        stems = {name: key for key, name in names.items() if "_" in name}
        stems |= {name: stem for name, stem in STEMS.items() if name in names.values()}
        return next((name for name, stem in stems.items() if re.search(stem, spelt)), None)


def _forms(header: str) -> Iterable[str]:
    """The header, with more and more of what may be a unit taken off."""
    yield (header := tidy_name(header))
    if brackets := list(BRACKETS.finditer(header[:300])):
        yield header[: brackets[-1].start()].strip()
        yield tidy_name(BRACKETS.sub(" ", header))
    yield header.rpartition(" ")[0] if without_unit(header.rpartition(" ")[2]) == "" else header
    yield without_unit(header)
