"""Name the numbered columns of a curve: outputs, with a heat rate or a cost up to each of them."""

from dataclasses import replace

from hdeed_opt.core.errors import InputError
from hdeed_opt.core.vocabulary.fields import STEP
from hdeed_opt.files.plants.step_curves import ROUNDING
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.renames import IGNORE

KINDS = ("output", "fuel_linear", "cost_linear")


def steps_of(draft: Draft, *kinds: str) -> list[Column]:
    found = ((x, STEP.fullmatch(x.name or "")) for x in draft.columns)
    return [column for column, step in found if step and step[1].startswith(kinds)]


def name_steps(draft: Draft) -> None:
    numbered = [(x, *found) for x in draft.unnamed() if (found := _as_step(x))]
    outputs, rates, prices = ({x: k for x, meant, k in numbered if meant == kind} for kind in KINDS)
    if len(prices) > 3 and not (outputs or steps_of(draft, "output")):
        _offer_pairs(sorted(prices, key=prices.__getitem__), draft)
    if len(outputs) + len(steps_of(draft, "output")) < 2:
        return
    if rates and prices:
        others = dict.fromkeys((x.label for x in rates), IGNORE)
        cause = "may repeat the heat rates as costs"
        raise InputError(draft.offer([*prices], cause, [IGNORE, others]))
    if not (rates or prices or steps_of(draft, "fuel", "cost", "hourly")):
        return
    for column, step in outputs.items():
        column.name = f"output_{step}"
    steps = rates | prices
    kinds = {column: _kind(column, is_fuel=bool(rates)) for column in steps}
    if unknown := {column: step for column, step in steps.items() if not kinds[column]}:
        _offer_kinds(unknown, bool(rates), draft)
    for column, step in steps.items():
        column.name = f"{kinds[column]}_{step}"


def _as_step(column: Column) -> tuple[str, int] | None:
    """What a header with one number in it would mean without it, and that number."""
    wording = column.wording
    digits = [x for x in wording.words if x.text.isdigit()]
    if len(digits) != 1:
        return None
    rest = tuple(x for x in wording.words if x not in digits and x.ideas != {"block"})
    if not rest and column.says("block"):  # a block's width
        return "output", int(digits[0].text)
    for words in tuple(x for x in rest if x.ideas != {"point"}), rest:
        if match := replace(wording, words=words).match(KINDS):
            return match.name, int(digits[0].text)
    return None


def _offer_pairs(columns: list[Column], draft: Draft) -> None:
    """MATPOWER lists each point as an output and then a cost, all under one word."""
    size = draft.first("size", "p_max")
    are_pairs = size and not any(
        (x.values > (1 + ROUNDING) * size.values).any() for x in columns[::2]
    )
    kinds = ("output", "hourly_cost")
    pairs = {x.label: f"{kinds[k % 2]}_{k // 2}" for k, x in enumerate(columns)}
    cause = "are too many for the terms of a curve, and no columns give their outputs"
    raise InputError(draft.offer(columns, cause, [pairs] * bool(are_pairs), bool(are_pairs)))


def _kind(column: Column, is_fuel: bool) -> str | None:
    """Whether it is a slope, a mean or a total, if its header says."""
    if column.measure.degree == 0 and column.measure.hours:
        return "fuel_use" if is_fuel else "hourly_cost"
    if not is_fuel:
        is_slope = column.says("marginal linear price block") or column.measure.degree == 1
        return "cost_linear" if is_slope else None
    if column.says("marginal"):
        return "fuel_linear"
    return "fuel_average" if column.says("average") else None


def _offer_kinds(columns: dict[Column, int], is_fuel: bool, draft: Draft) -> None:
    first, *_, last = [*columns, *columns]
    kinds = ["fuel_linear", "fuel_average"] if is_fuel else ["cost_linear", "hourly_cost"]
    # A mean heat rate falls with the output, and an hour's cost is far above a price.
    if is_fuel:
        is_second = last.typical < first.typical
    else:
        is_second = last.typical > 3 * steps_of(draft, "output")[-1].typical
    readings = [{x.label: f"{kind}_{k}" for x, k in columns.items()} for kind in kinds]
    cause = "may be for each further MWh, or for all the output so far"
    raise InputError(draft.offer([*columns], cause, readings[:: -1 if is_second else 1]))
