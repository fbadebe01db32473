"""What bare letters such as a, b and c stand for.

Papers agree that the middle letter of three is the linear term, but not on which end is the
quadratic one. The numbers nearly always tell: at full output, the wrong way round makes one term
absurdly large or small beside the linear one.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import Problem
from hdeed_opt.core.parts import FUEL_CURVE, Unit
from hdeed_opt.core.spelling import listed, squash
from hdeed_opt.core.validation.cells import typical
from hdeed_opt.core.vocabulary.meaning import TERMS

OPEN = "?"
GREEK = "alpha|beta|gamma|delta|epsilon|zeta|eta|lambda|lamda|mu|xi|rho|psi|omega"
CURVE_COLUMNS = [name for name in Unit.model_fields if re.match("cost|valve|emission", name)]

# In the order in which they are taken for the cost. The next one found is the emission.
TRIPLES = [
    ("a", "b", "c"),
    *((f"{x}{k}", f"{x}{k + 1}", f"{x}{k + 2}") for x in "cabk" for k in (0, 1)),
    ("alpha", "beta", "gamma"),
    ("d", "e", "f"),
]
VALVE_PAIRS = [("e", "f"), ("d", "e"), ("g", "h")]
EXPONENTIAL_PAIRS = [("eta", "delta"), ("xi", "lambda"), ("zeta", "lambda")]  # scale, rate

# Each term at full output, as a share of the linear term: the least, the usual and the most.
QUADRATIC_SHARE, CONSTANT_SHARE = (3e-4, 0.3, 10.0), (1e-4, 0.1, 30.0)
MOST_QUADRATIC = 2.0  # per MW²; larger coefficients are per-unit
CLEAR_MARGIN = 1.5  # powers of ten by which one reading must be the more usual


@dataclass(frozen=True)
class Letter:
    """A column's values, and what its unit says: the curve, and the power of P."""

    values: Array
    curve: str | None = None
    degree: int | None = None


def letter_of(header: str) -> str | None:
    """The letter spelt out: "a" for a_i, "alpha" for the Greek one, "c2" for c₂."""
    spelt = "".join(
        unicodedata.name(sign).split()[-1].lower() if "\u03b1" <= sign <= "\u03c9" else sign
        for sign in squash(header)
    )
    found = re.fullmatch(rf"({GREEK}|[a-z])i?([0-3]?)i?", spelt)
    return found[1].replace("lamda", "lambda") + found[2] if found else None


def read_letters(
    columns: Mapping[str, Letter], p_max: Array, named: Collection[str]
) -> dict[str, str]:
    """Each header's column name, or OPEN. The columns `named` are in the table already."""
    spelt = [letter_of(header) for header in columns]
    headers = {x: header for x, header in zip(spelt, columns, strict=True) if spelt.count(x) == 1}

    def take(groups: list[Any]) -> list[list[str]]:
        return [
            [headers.pop(letter) for letter in group]
            for group in groups
            if all(letter in headers for letter in group)
        ]

    def is_free(prefix: str) -> bool:
        taken = (*named, *names.values())
        return not any(re.match(f"{prefix}_(?!constant|price|emission)", name) for name in taken)

    names = dict.fromkeys(columns, OPEN)
    triples = take(TRIPLES)
    for triple in triples:
        first, middle, last = (columns[header] for header in triple)
        # Emission may fall as output rises, but cost does not.
        could_be = ["emission"] if (middle.values < 0).mean() > 0.5 else ["cost", "emission"]
        said_curve = middle.curve or first.curve or last.curve
        curve = next(filter(is_free, [said_curve, *could_be] if said_curve else could_be), None)
        degrees = _degrees(first, middle, last, p_max)
        if not degrees and str(letter_of(triple[0])).endswith("0"):
            degrees = [0, 1, 2]
        if not (curve and degrees):
            break  # the next three letters must not take this curve
        names |= {x: f"{curve}_{TERMS[k]}" for x, k in zip(triple, degrees, strict=True)}
    # Fewer than three letters need a unit or a word to say their curve and their term.
    terms = {
        header: f"{column.curve}_{TERMS[column.degree]}"
        for header in headers.values()
        if (column := columns[header]).curve and column.degree is not None
    }
    if not triples and len({*terms.values()} - {*named}) == len(terms):
        names |= terms
    for pair in take(VALVE_PAIRS):
        frequency, amplitude = sorted(pair, key=lambda header: typical(columns[header].values))
        low, high = typical(columns[frequency].values), typical(columns[amplitude].values)
        if is_free("valve") and (high == 0 or (0 < low < 1 and high >= 5)):
            names |= {amplitude: "valve_amplitude", frequency: "valve_frequency"}
    for scale, rate in take(EXPONENTIAL_PAIRS):
        exponent = typical(columns[rate].values * p_max)
        if is_free("emission_exp") and not is_free("emission") and exponent < 15:
            names |= {scale: "emission_exp_scale", rate: "emission_exp_rate"}
    return names


def _degrees(first: Letter, middle: Letter, last: Letter, p_max: Array) -> list[Any] | None:
    stated = [first.degree, middle.degree, last.degree]
    if set(stated) == {0, 1, 2}:
        return stated
    if is_clearly_quadratic(first.values, middle.values, last.values, p_max):
        return [2, 1, 0]
    if is_clearly_quadratic(last.values, middle.values, first.values, p_max):
        return [0, 1, 2]
    return None if typical(first.values) or typical(last.values) else [2, 1, 0]


def is_clearly_quadratic(quadratic: Array, linear: Array, constant: Array, p_max: Array) -> bool:
    """Whether this reading is plausible, and far more usual than the one with the ends swapped."""
    if not typical(linear * p_max):
        return False

    is_plausible, oddness = _judge(quadratic, linear, constant, p_max)
    return is_plausible and _judge(constant, linear, quadratic, p_max)[1] - oddness >= CLEAR_MARGIN


def _judge(quadratic: Array, linear: Array, constant: Array, p_max: Array) -> tuple[bool, float]:
    """Whether a reading is plausible, and by how many powers of ten it is off the usual."""
    is_plausible, oddness = typical(quadratic) < MOST_QUADRATIC, 0.0
    with np.errstate(all="ignore"):
        shares = typical(quadratic * p_max / linear), typical(constant / (linear * p_max))
    for share, (least, usual, most) in zip(shares, (QUADRATIC_SHARE, CONSTANT_SHARE), strict=True):
        if share:
            is_plausible &= least <= share <= most
            oddness += abs(np.log10(share / usual))
    return is_plausible, oddness


def likely_orders(columns: list[Array], p_max: Array) -> tuple[list[tuple[int, ...]], bool]:
    """The likeliest powers of P for two or three columns, and whether the first stands out."""
    found = []
    for order in permutations(range(3), len(columns)):
        terms = dict(zip(order, columns, strict=True))
        if 1 in order and typical(terms[1]):
            quadratic, constant = terms.get(2, 0 * p_max), terms.get(0, 0 * p_max)
            is_plausible, oddness = _judge(quadratic, terms[1], constant, p_max)
            found.append((not is_plausible, oddness + (len(order) == 3 and order[1] != 1), order))
    ranked = [*sorted(found), (True, 0.0, ()), (True, 0.0, ())]
    stands_out = not ranked[0][0] and (
        ranked[1][0] or ranked[1][1] - ranked[0][1] > CLEAR_MARGIN / 2
    )
    return [order for *_, order in ranked[:3] if order] or [(2, 1, 0)[: len(columns)]], stands_out


def open_letters(source: str, names: Mapping[str, str], named: Collection[str]) -> Problem:
    """The refusal of a DataFrame's letters."""
    free = [name for name in CURVE_COLUMNS if name not in (*named, *names.values())]
    cause = (
        "papers disagree on what these letters stand for, and the numbers do not tell. Look them "
        f"up in your source, and rename each to one of {', '.join(free)}"
    )
    undecided = [header for header, name in names.items() if name == OPEN]
    return Problem(source, cause, 0, ", ".join(undecided))


def describe(names: Mapping[str, str], unit: Mapping[str, Any]) -> str:
    """The first unit's formulas, by which a user can check how the letters were read."""
    shapes = {
        "cost": "{cost_quadratic} P^2 + {cost_linear} P + {cost_constant}",
        "valve": " + |{valve_amplitude} sin({valve_frequency} (P - {p_min}))|",
        "emission": "{emission_quadratic} P^2 + {emission_linear} P + {emission_constant}",
        "fuel": "{fuel_quadratic} P^2 + {fuel_linear} P + {fuel_constant}",
        "emission_exp": " + {emission_exp_scale} exp({emission_exp_rate} P)",
    }
    values = {name: unit.get(name) or 0 for name in (*CURVE_COLUMNS, *FUEL_CURVE, "p_min")}
    texts = {name: f"{x:.10g}" if isinstance(x, int | float) else x for name, x in values.items()}
    formulas = [
        f"{curve} is "
        + shapes[curve]
        + shapes.get(extra, "") * any(x.startswith(extra) for x in unit)
        for curve, extra in (("cost", "valve"), ("emission", "emission_exp"), ("fuel", "fuel_none"))
        if any(name.startswith((curve, extra)) for name in names.values())
    ]
    text = " and its ".join(formulas).format(**texts).replace("+ -", "- ")
    return f"{listed(names, 12)} are read so that the first unit's {text}"
