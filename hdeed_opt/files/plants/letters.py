"""Name the columns headed by letters, such as a, b and c, from their units and their numbers."""

import re

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import InputError
from hdeed_opt.core.validation import letters
from hdeed_opt.core.validation.completion import COST_TERMS
from hdeed_opt.core.vocabulary import unit_words as words
from hdeed_opt.core.vocabulary.meaning import TERMS
from hdeed_opt.core.vocabulary.words import Word
from hdeed_opt.files.plants.steps import steps_of
from hdeed_opt.files.tables.column import Column
from hdeed_opt.files.tables.draft import Draft, Reading
from hdeed_opt.files.tables.headers import BY_WORDS
from hdeed_opt.files.tables.renames import IGNORE

# What may stand beside a letter, as in "fuel cost coefficient a".
CURVES = {"cost": {"cost"}, "emission": {"emission", "pollutant"}, "fuel": {"fuel", "heatrate"}}
BESIDE = {"curve", "valve", "point", "filler", "power", "unit", "variable", "operating", *TERMS}
BESIDE = BESIDE.union(*CURVES.values())
GROUPS = [*letters.TRIPLES, *letters.VALVE_PAIRS, *letters.EXPONENTIAL_PAIRS]
UNDECIDED = (
    "papers disagree on what these letters stand for, and the numbers do not tell. Look them up "
    "in your source"
)


def name_letters(draft: Draft) -> dict[str, str]:
    """Returns the name that each letter has taken. No value is converted yet."""
    families: dict[tuple[object, ...], dict[str, Column]] = {}
    has_steps = steps_of(draft, "")
    for column in draft.columns:
        is_open = column.rank >= BY_WORDS or bool(_mapped_term(column))
        is_open = is_open and column.has_numbers and not column.is_set_aside
        is_step = has_steps and any(x.text.isdigit() for x in column.wording.words)
        if is_open and not is_step and (letter := _letter(column)):
            key = tuple(x.text for x in _beside(column) if x.ideas.isdisjoint(TERMS))
            is_repeat = letter in families.get(key, ())  # as a in $/h and a in kg/h
            families.setdefault((*key, "") if is_repeat else key, {})[letter] = column
    taken: dict[str, str] = {}
    for family in families.values() if draft.named("p_max") else ():
        _complete(family)
        grouped = _grouped(family)
        taken |= _name_family({x: column for x, column in family.items() if x in grouped}, draft)
    return taken


def _mapped_term(column: Column) -> re.Match[str] | None:
    """A letter that the user has named still tells what the others of its group are."""
    if not column.is_mapped:
        return None
    return re.fullmatch(rf"(\w+)_({'|'.join(TERMS)})", str(column.name))


def _grouped(family: dict[str, Column]) -> set[str]:
    """The letters that stand beside another of their group."""
    present = (family.keys() & set(group) for group in GROUPS)
    is_open = {letter for letter, column in family.items() if not column.is_mapped}
    return {letter for found in present if len(found) > 1 and found & is_open for letter in found}


def _complete(family: dict[str, Column]) -> None:
    """Where two letters of three are there, one that belongs to no group may be the third."""
    grouped = _grouped(family)
    spare = [x for x in family if x not in grouped and not family[x].says_nothing]
    for triple in letters.TRIPLES if len(spare) == 1 and len(grouped) == 2 else ():
        if grouped < {*triple} and family[spare[0]].name in (None, "cost_linear"):
            family[({*triple} - grouped).pop()] = family.pop(spare[0])
            return


def _beside(column: Column) -> list[Word]:
    return [word for word in column.wording.words if len(word.text) > 1 and word.ideas & BESIDE]


def _letter(column: Column) -> str | None:
    if letter := letters.letter_of(words.without_unit(column.header) or column.header):
        return letter
    beside = _beside(column)
    rest = "".join(word.text for word in column.wording.words if word not in beside)
    is_power = rest.isdigit() and column.has("cost emission")  # as in cost_2
    return letters.letter_of("c" * is_power + rest) if beside else None


def _evidence(column: Column) -> letters.Letter:
    """What its unit, or else its words, say of its curve and its term."""
    unit, ideas = column.measure, {idea for word in _beside(column) for idea in word.ideas}
    curve = next((name for name, words_for in CURVES.items() if words_for & ideas), None)
    curve = {"money": "cost", "mass": "emission"}.get(unit.amount, "fuel" if unit.fuel else curve)
    degree = next((k for k, term in enumerate(TERMS) if term in ideas), unit.degree)
    if mapped := _mapped_term(column):
        curve, degree = mapped[1], TERMS.index(mapped[2])
    return letters.Letter(column.values * unit.factor, curve, degree)


def _name_family(family: dict[str, Column], draft: Draft) -> dict[str, str]:
    evidence = {letter: _evidence(column) for letter, column in family.items()}
    mapped = {letter: str(column.name) for letter, column in family.items() if column.is_mapped}
    for column in family.values():
        column.name = None
    limit = draft.named("p_max")[0]
    # Upkeep is only a part of the cost, and leaves the curve open.
    named = [x.name for x in draft.columns if x.name and not x.says("om nonfuel")]
    # Coefficients with no unit are tried in that of the limits first, and then in MW.
    names = letters.read_letters(evidence, limit.values, named)
    is_like_limits = letters.OPEN not in names.values()
    if not is_like_limits and limit.measure.megawatts:
        names = letters.read_letters(evidence, limit.values * limit.measure.megawatts, named)
    if any(names[letter] != name for letter, name in mapped.items()):
        names = dict.fromkeys(names, letters.OPEN)
    is_other = is_like_limits and limit.measure.is_other_power
    power = words.POWER.search(limit.measure.text) if is_other else None
    for letter, column in family.items():
        if names[letter] != letters.OPEN:
            column.name = names[letter]
            if power and draft.field(column.name).quantity.power and not column.measure.megawatts:
                column.stated += f" per {power[0]}"
    if undecided := {x: family[x] for x, name in names.items() if name == letters.OPEN}:
        _offer(undecided, limit.values, draft)
    for letter, name in mapped.items():
        family[letter].name = name
    return {column.label: column.name for column in family.values() if column.name}


def _offer(undecided: dict[str, Column], p_max: Array, draft: Draft) -> None:
    """Letters that can be no part of a curve are left, as numbers of unknown meaning."""
    has_cost = any(not x.says("om") for x in draft.named("cost_linear", "cost_quadratic"))
    for group in sorted(GROUPS, key=lambda x: -len(undecided.keys() & {*x})):
        columns = [undecided[letter] for letter in group if letter in undecided]
        if len(columns) < (2 if not has_cost else len(group)):
            continue
        if len(group) == 3:
            curve = _evidence(columns[0]).curve or ("emission" if has_cost else "cost")
            orders, is_likely = letters.likely_orders([_evidence(x).values for x in columns], p_max)
            names = [[f"{curve}_{TERMS[degree]}" for degree in order] for order in orders]
        else:
            pair = ["valve_amplitude", "valve_frequency"]
            if group in letters.EXPONENTIAL_PAIRS:
                pair = ["emission_exp_scale", "emission_exp_rate"]
            names, is_likely = [pair, pair[::-1]], False
        labels = [column.label for column in columns]
        readings: list[Reading] = [dict(zip(labels, order, strict=True)) for order in names]
        is_unneeded = names[0][0].startswith("emission") and "emission" not in draft.dialect.needs
        if is_unneeded and not is_likely:
            readings, is_likely = [IGNORE, *readings], True
        raise InputError(draft.offer(columns, UNDECIDED, readings, is_likely, may_ignore=has_cost))


def check_mapped_letters(draft: Draft) -> None:
    """The user's own mapping is obeyed, unless both the numbers and a subscript say otherwise."""
    found = [draft.first(name) for name in (*COST_TERMS, "p_max")]
    if None in found:
        return
    quadratic, linear, constant, p_max = filter(None, found)
    swapped = [column.values for column in (constant, linear, quadratic, p_max)]
    is_mapped = draft.known.is_letter(constant.header) and constant.is_mapped
    if is_mapped and letters.is_clearly_quadratic(*swapped):
        cause = (
            f"{constant.header} looks like cost_quadratic and {quadratic.header} like "
            "cost_constant, but they are mapped the other way round"
        )
        if str(letters.letter_of(constant.header)).endswith("2"):
            right = {constant.label: "cost_quadratic", quadratic.label: "cost_constant"}
            raise InputError(draft.offer([constant], cause, [right], may_ignore=False))
        draft.table.assumed.append(cause)
