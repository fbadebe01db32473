"""Name the columns headed by bare letters, from their units and their numbers."""

from hdeed_opt.core.validation import letters
from hdeed_opt.core.validation.cells import floats
from hdeed_opt.core.validation.completion import COST_TERMS
from hdeed_opt.files.tables import unit_words as words
from hdeed_opt.files.tables.conversion import stated_unit
from hdeed_opt.files.tables.headers import Headers
from hdeed_opt.files.tables.measures import measure
from hdeed_opt.files.tables.quantities import QUANTITIES
from hdeed_opt.files.tables.table import Column, Table


def name_letters(columns: list[Column], known: Headers, table: Table) -> dict[str, str]:
    """Returns each letter's name, or nothing if any is in doubt. No value is converted yet."""
    named = {column.name: column for column in columns if column.name}
    bare = {_bare(column, columns): column for column in columns if column.name is None}
    if not bare or "p_max" not in named or not named["p_max"].cells:
        return {}
    stated = {key: measure(stated_unit(column, known)) for key, column in bare.items()}
    evidence = {
        key: letters.Letter(
            floats(bare[key].cells) * unit.factor,
            {"money": "cost", "mass": "emission"}.get(unit.amount),
            unit.degree,
        )
        for key, unit in stated.items()
    }
    # Coefficients with no unit are tried in that of the limits first, and then in MW.
    limits, p_max = measure(stated_unit(named["p_max"], known)), floats(named["p_max"].cells)
    names = letters.read_letters(evidence, p_max, named)
    is_like_limits = letters.OPEN not in names.values()
    if not is_like_limits and limits.megawatts:
        names = letters.read_letters(evidence, p_max * limits.megawatts, named)
    if letters.OPEN in names.values():
        by_header = {bare[key].header: name for key, name in names.items()}
        table.problems.append(table.locate(letters.open_letters(table.source, by_header, named)))
        return {}
    power = words.POWER.search(limits.text) if is_like_limits and limits.is_other_power else None
    for key, column in bare.items():
        column.name, table.spellings[names[key]] = names[key], column.header
        if power and QUANTITIES[names[key]].power and not stated[key].megawatts:
            column.stated += f" per {power[0]}"
    return names


def _bare(column: Column, columns: list[Column]) -> str:
    """The letter alone, unless another column has it too."""
    own, *others = (words.without_unit(x.header) for x in (column, *columns))
    return own if others.count(own) == 1 else column.header


def check_mapped_letters(columns: list[Column], known: Headers, table: Table) -> None:
    """The user's own mapping is obeyed, unless both the numbers and a subscript say otherwise."""
    named = {column.name: column for column in columns}
    if not all(name in named for name in (*COST_TERMS, "p_max")):
        return
    quadratic, linear, constant, p_max = (named[name] for name in (*COST_TERMS, "p_max"))
    swapped = [floats(column.cells) for column in (constant, linear, quadratic, p_max)]
    is_mapped = known.is_letter(constant.header) and known.is_renamed(constant.header)
    if is_mapped and letters.is_clearly_quadratic(*swapped):
        cause = (
            f"{constant.header} looks like cost_quadratic and {quadratic.header} like "
            "cost_constant, but they are mapped the other way round"
        )
        if str(letters.letter_of(constant.header)).endswith("2"):
            table.report(f"{cause}; swap them, or delete the mapping", None)
        else:
            table.assumed.append(cause)
