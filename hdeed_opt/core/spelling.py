"""Suggest what a misspelt name was meant to be."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest(name: str, valid: Iterable[str], likeness: float = 0.0) -> str | None:
    """The most similar valid name, if any is at least `likeness` (0 to 1) alike."""
    by_folded = {candidate.casefold(): candidate for candidate in valid}
    found = get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=likeness)
    return by_folded[found[0]] if found else None


def unknown(name: str, valid: Iterable[str]) -> str:
    return f"is not known; the nearest valid name is {nearest(name, valid)}"
