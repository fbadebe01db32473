"""The cases of a comparison: one, several, or a named suite of the usual systems."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from hdeed_opt.core.case import Case
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.files.arguments import CaseSource, as_case

Cases: TypeAlias = CaseSource | Iterable[CaseSource] | Mapping[str, CaseSource]

# Each built-in case with its weight, where that is not the case's own.
SUITES: dict[str, dict[str, float | None]] = {
    "static": dict.fromkeys(("eld6", "eld13", "eld15", "eld40", "eld140", "mf10")),
    "dynamic": dict.fromkeys(("ded5", "ded10", "ded10-loss", "ded30")),
    "emission": dict.fromkeys(("eed10", "eed40", "deed5", "deed10"), 0.5)
    | dict.fromkeys(("system1", "system2")),
}


def labelled_cases(given: Cases, **settings: Any) -> dict[str, Case]:
    """Each case under a label of its own, with those `settings` that are not None."""
    if isinstance(given, Mapping):
        cases = [(str(label), as_case(source)) for label, source in given.items()]
    else:
        is_one = isinstance(given, str | PathLike) or not isinstance(given, Iterable)
        sources: Any = [given] if is_one else given
        cases = [(case.name, case) for source in sources for case in _expanded(source)]
    if not cases:
        raise InputError(Problem("case", "needs one or more cases"))
    labelled: dict[str, Case] = {}
    for label, case in cases:
        copies = (f"{label} ({number})" for number in range(2, len(cases) + 2))
        free = next(name for name in (label, *copies) if name not in labelled)
        labelled[free] = as_case(case, **settings)
    return labelled


def _expanded(source: CaseSource) -> list[Case]:
    # A user's own folder of that name goes first.
    if isinstance(source, str) and source in SUITES and not (Path(source) / "units.csv").exists():
        return [as_case(name, weight=weight) for name, weight in SUITES[source].items()]
    return [as_case(source)]
