"""The ideas in a header's words, however they are spelt, shortened or run together."""

import re
import unicodedata
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from hdeed_opt.core.spelling import nearest

# Each idea, and its other words. A word may stand under several.
IDEAS = {
    "name": "names label nombre nome",
    "id": "uid duid no nr index idx code",
    "number": "num n",
    "unit": "units gen gens generator generators genco g machine unidad",
    "plant": "plants powerplant station resource project asset kraftwerk central usina",
    "count": "numberof noof numberunits numunits nunits ngen quantity qty anzahl",
    "type": "typ types kind technology tech category cat carrier source class",
    "max": "maximum maximal maxi maxima upper ub",
    "min": "minimum minimal mini minima lower lb",
    "stable": "msg msl technical partload",
    "capacity": "cap caps capacities capacidad capacite kapazitat",
    "nominal": "nom rated rating nameplate fullload registered reg",
    "size": "",
    "limit": "limits lim bound level",
    "power": "p pg pw output generation generating production prod active real pot potencia "
    "puissance leistung dispatch",
    "energy": "energia energie",
    "electric": "electricity electrical elec el strom",
    "total": "tot sum global aggregate overall installed existing inst gross",
    "net": "netto",
    "cost": "costs c tax costo coste custo cout kosten",
    "price": "prices bid offer lmp rrp preis precio prix preco",
    "tariff": "tarif tarifa tou",
    "quadratic": "quad squared square sq",
    "linear": "lin slope",
    "constant": "const intercept",
    "noload": "nl idle",
    "base": "",
    "marginal": "marg incremental incr inc",
    "average": "avg mean specific",
    "variable": "var",
    "fixed": "fix fijo",
    "om": "oandm maintenance",
    "operating": "operation operations operational op opex running run",
    "hourly": "",
    "fuel": "fuels heat thermal th combustible brennstoff",
    "nonfuel": "",
    "heatrate": "heatrates hr sfc sfoc",
    "use": "usage used consumption cons burn input",
    "rate": "rates speed",
    "curve": "equation function formula",
    "efficiency": "eff effi efficiencies eta wirkungsgrad eficiencia rendimiento rendement",
    "emission": "emissions emis co2 co2e co2eq carbon ghg emisiones",
    "factor": "fac",
    "intensity": "content",
    "pollutant": "nox so2 sox n2o ch4 co pm vocs voc part particulates sulfur sulphur",
    "valve": "",
    "amplitude": "",
    "frequency": "",
    "point": "points breakpoint breakpoints bp",
    "block": "blocks segment segments seg band step tranche",
    "ramp": "ramps ramping rr rampa gradient",
    "up": "on u upward upwards run",
    "down": "off dn dw dwn d downward downwards",
    "time": "times t h hr hrs hour hours duration minutes mins days date datetime timestamp "
    "hora heure stunde",
    "period": "periods interval step timestep he snapshot periodo",
    "moment": "ending beginning delivery opr settlement trading ofday ofyear",
    "initial": "ini init initially before prev previous",
    "status": "state u",
    "inservice": "isactive enabled",
    "online": "",
    "available": "availability avail cf",
    "retired": "decommissioned mothballed outofservice",
    "mustrun": "musttake",
    "committable": "uc commitable committed commit commitment",
    "start": "startup starting su st arranque partida",
    "starts": "startups stops cycles",
    "stop": "shutdown shut sd parada",
    "hot": "",
    "warm": "",
    "cold": "",
    "prohibited": "poz forbidden",
    "zones": "",
    "reserve": "reserves rsv spinning reg regulation",
    "storage": "sto stor charge charging discharge discharging pump soc reservoir inflow",
    "load": "loads demand consumption verbrauch last consommation consumo carga demanda",
    "actual": "actuals measured metered real",
    "forecast": "forecasted predicted prediction",
    "site": "system building house household home national",
    "buy": "buying purchase import imports retail bezug",
    "sell": "selling sale sales export exports feedin injection prod production einspeisung",
    "grid": "utility netz",
    "market": "spot dayahead da wholesale",
    "medium": "heat heating thermal cooling cool cold gas water steam hydrogen h2 oil coal",
    "weather": "temperature temp humidity irradiance irradiation ghi dni dhi pressure",
    "renewable": "wind solar pv hydro",
    "result": "profit revenue shed shedding response",
    "place": "bus buses node nodes nodal zone region area country county city location lat "
    "latitude lon long lng longitude barra owner operator company",
    "building": "capex capital inv invest investment build built construction overnight lcoe "
    "lifetime life age wacc interest discount annuity annual annualised annualized yearly year "
    "years extendable expansion retirement commissioning pnommin pnommax pnomopt fom",
    "network": "reactive qg voltage vg reactance inertia damping pf powerfactor mbase transformer",
    "reliability": "outage outages for efor eford mttf mttr maint failure repair",
    "filler": "of the per in is to and i j value values val coefficient coefficients coef coeff "
    "term parameter param flag binary required requirement de",
}
ABBREVIATIONS = {
    "marginal cost": "mc srmc",
    "variable cost": "vc",
    "variable om": "vom",
    "fuel cost": "fc",
    "noload cost": "nlc",
    "emission factor": "ef",
    "ramp up": "ur ru rup",
    "ramp down": "dr rd rdn rdown",
    "min up time": "mut ut tu",
    "min down time": "mdt dt td",
    "start cost": "suc",
    "hot start cost": "hsc hc",
    "cold start cost": "csc cc",
    "cold start time": "csh cst cshour",
    "stop cost": "sdc",
    "initial power": "p0 pi0 pg0",
    "power load": "pd",
    "network min": "qmin",
    "network max": "qmax",
    "available factor": "capacityfactor",
}
SHORT_PARTS = {"p", "c", "t", "g", "i", "u", "d", "pg", "up", "on", "dn", "id", "no", "om"}
SHORT_PARTS |= {"hr", "ur", "dr", "ru", "rd", "el", "su", "sd", "of"}
LONGEST_HEADER = 120


class Word(NamedTuple):
    """`ideas` holds all that it might mean, and is empty for a word that is not known."""

    text: str
    ideas: frozenset[str]


def _lexicon() -> dict[str, tuple[Word, ...]]:
    ideas: dict[str, set[str]] = {}
    for idea, others in IDEAS.items():
        for text in (idea, *others.split()):
            ideas.setdefault(text, set()).add(idea)
    lexicon = {text: (Word(text, frozenset(meanings)),) for text, meanings in ideas.items()}
    return lexicon | {
        text: tuple(Word(text, frozenset([idea])) for idea in meant.split())
        for meant, texts in ABBREVIATIONS.items()
        for text in texts.split()
    }


LEXICON = _lexicon()


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[Word, ...]:
    """The fewest known words that spell the text. What they cannot spell stays whole."""
    tokens = _tokens(text)
    letters, edges = "".join(tokens), [*accumulate(map(len, tokens), initial=0)]
    token_at = dict(zip(edges, tokens, strict=False))

    # The shortest path through the letters. A part of a token is a longer step than a whole one.
    best: dict[int, tuple[float, tuple[Word, ...]]] = {0: (0, ())}
    for start in (start for start in range(len(letters)) if start in best):
        for end in range(start + 1, len(letters) + 1):
            part, is_whole = letters[start:end], start in token_at and end in edges
            if part in LEXICON and (is_whole or len(part) > 2 or part in SHORT_PARTS):
                length, found = 1.0 if is_whole else 1.5, LEXICON[part]
            elif part == token_at.get(start):
                length, found = 100.0, (Word(part, frozenset()),)
            else:
                continue
            if end not in best or best[start][0] + length < best[end][0]:
                best[end] = best[start][0] + length, best[start][1] + found
    return best[len(letters)][1]


def _tokens(text: str) -> list[str]:
    """Runs of letters or of digits, without accents, years or LaTeX's index of the unit."""
    text = re.sub(r"[_ ]?\{[igj]\}", " ", unicodedata.normalize("NFKD", text[:LONGEST_HEADER]))
    text = "".join(sign for sign in text if not unicodedata.combining(sign))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text).casefold()
    text = re.sub(r"(?<!\d)(?:19|20)\d\d(?:-\d\d)?(?!\d)", " ", text)
    return re.findall(r"\d+|[^\W\d_]+", text)


def respelt(words: tuple[Word, ...]) -> tuple[Word, ...]:
    """With each unknown word taken for a slip of the nearest known one."""
    found: list[Word] = []
    for word in words:
        is_open = not word.ideas and len(word.text) > 2
        alike = (text for text in IDEAS if abs(len(text) - len(word.text)) < 2)
        meant = nearest(word.text, alike, 0.75) if is_open else None
        found += LEXICON[meant] if meant else [word]
    return tuple(found)
