"""Hold a result's words and its reason for stopping against its figures."""

import math
import re
from collections.abc import Iterator

import hdeed_opt as hd
from benchmarks.audit.cases import Drawn
from benchmarks.audit.dice import Record

DEFAULT_GAP = 1e-6
ROUNDING = 1e-9  # as a share
USUAL_OBJECTIVE = 1000.0  # dollars; a gap that is worded as an amount may be a share of this
USED_UP = 0.5  # of a time limit; a solve holds some back for its last steps
SCOPES = {
    "fixed plan": "for this (renewable )?plan",
    "fixed commitment": "for this commitment",
    "idle storage": "with the stores idle",
    "storage margin": "with the storage margin held back",
    "added constraints": "under the added constraints",
}


def untruths(drawn: Drawn, options: Record, result: hd.Result) -> list[str]:
    return [
        *_in_totals(drawn, result),
        *_in_verdict(drawn, result),
        *_in_saving(result),
        *_in_stop_reason(drawn, options, result),
    ]


def blames_time_falsely(stop_reason: str, options: Record, seconds: float) -> bool:
    return stop_reason == "time_limit" and seconds < USED_UP * options.get("time_limit", math.inf)


def _in_totals(drawn: Drawn, result: hd.Result) -> Iterator[str]:
    checked = hd.check(drawn.case, result.schedule)
    for name, unit in (
        ("cost", drawn.scale.money),
        ("emission", 1),
        ("objective", drawn.scale.money),
    ):
        said, true = getattr(result, name), getattr(checked, name)
        if not math.isclose(said, true, rel_tol=1e-12, abs_tol=1e-10 * unit):
            yield f"the {name} is {true}, not {said}"


def _in_verdict(drawn: Drawn, result: hd.Result) -> Iterator[str]:
    words = result.verdict().removesuffix("".join(f"; {text}" for text in result.case.caveats))
    if result.lower_bound is None:
        if not words.startswith("feasible; no bound"):
            yield f"'{words}' with no bound"
        return
    subject = "" if drawn.case.weight == 1 else "the weighted objective is "
    if not (said := re.fullmatch(f"{subject}within (.+) of optimal ?(.*)", words)):
        yield f"'{words}' is not a known verdict"
        return
    if not _covers(said[1], gap := result.objective - result.lower_bound, result):
        yield f"'{words}' with a gap of {gap:.6g} on {result.objective:.6g}"
    scope = [name for name in (result.bound_scope or "").split(", ") if name != "whole case"]
    is_open = drawn.case.can_switch and "fixed commitment" not in scope
    limits = " and ".join(SCOPES.get(name, "an unknown scope") for name in scope)
    if not re.fullmatch(f"{'over all commitments' * is_open} {limits}".strip(), said[2]):
        yield f"'{words}' for the scope '{result.bound_scope}'"
    if bool(drawn.rules) != ("added constraints" in scope):
        yield f"the scope '{result.bound_scope}' with {len(drawn.rules)} added constraints"


def _in_saving(result: hd.Result) -> Iterator[str]:
    words, bound = result.saving_words(), result.all_plans_bound
    said = re.search(r"could save at most (.+?)(?: \((\S+%)\))?\.$", words)
    if said and bound is not None:
        figures = filter(None, said.groups())
        if not all(_covers(figure, result.objective - bound, result) for figure in figures):
            yield f"'{words}' for {result.objective - bound:.6g} of {result.objective:.6g}"
    elif re.search(r"\d", words):
        yield f"'{words}' is not a known saving with a bound"


def _in_stop_reason(drawn: Drawn, options: Record, result: hd.Result) -> Iterator[str]:
    if blames_time_falsely(result.stop_reason, options, result.seconds):
        yield f"time_limit after {result.seconds:.2f} s"
    if result.stop_reason == "gap":
        gap = math.inf if result.lower_bound is None else result.objective - result.lower_bound
        least = 0.0 if "% of optimal" in result.verdict() else USUAL_OBJECTIVE * drawn.scale.money
        if gap > (1 + ROUNDING) * DEFAULT_GAP * max(abs(result.objective), least):
            yield f"stopped for its gap at {gap:.6g} on {result.objective:.6g}"


def _covers(figure: str, amount: float, result: hd.Result) -> bool:
    """Whether a printed percentage of the objective, or sum of money, is the amount or more."""
    if not (digits := re.search(r"\d[\d,.]*(e[-+]\d+)?", figure)):
        return False
    said = float(digits[0].replace(",", "")) * (1 + ROUNDING)
    if figure.endswith("%"):
        return said >= 0.0001 and amount <= said / 100 * abs(result.objective)
    return amount <= said
