"""Rows of a plant table that are wind, solar or storage, and so cannot run at will."""

import re

import numpy as np

from hdeed_opt.core.columns import available_column
from hdeed_opt.core.parts import tidy_name
from hdeed_opt.core.validation.cells import flag, floats
from hdeed_opt.files.plants.states import leave_out
from hdeed_opt.files.tables.draft import Draft
from hdeed_opt.files.tables.table import Table

KINDS = {
    "wind": "wind|win|onwind|offwind|wtof|wton|eolic[ao]",
    "solar": "solar|pv|rtpv|csp|sun|phot|photovoltaics?",
    "storage": "battery|batteries|storage|b?ess|pumped|phs|hphs",
}
PATTERNS = {kind: re.compile(rf"(?i)(?<![a-z])(?:{x})(?![a-z])") for kind, x in KINDS.items()}


def find_unfirm(draft: Draft) -> None:
    """Leave them out if the user has said so. If nothing is said, list them in the table."""
    table = draft.table
    texts = [
        x for x in draft.columns if x.name is None and x.says("type fuel") and not x.has_numbers
    ]
    table.has_kinds = bool(texts)
    texts = texts or [x for x in draft.named("name") if not x.is_ours]
    rows = [" ".join(map(str, cells)) for cells in zip(*(x.cells for x in texts), strict=True)]
    kinds = [next((k for k, x in PATTERNS.items() if x.search(row)), "") for row in rows]
    kinds = kinds or [""] * len(table.frame)
    if "thermal_only" in table.frame:
        flags = map(flag, table.frame.pop("thermal_only"))
        leave_out(table, [bool(kind and is_set) for kind, is_set in zip(kinds, flags, strict=True)])
    elif "p_max" in table.frame:
        states = list(table.frame.get("in_service", kinds))
        for row in np.flatnonzero(floats(table.frame["p_max"]) > 0):
            if kinds[row] and flag(states[row]) is not False:
                table.unfirm[tidy_name(str(table.frame["name"].iloc[row]))] = kinds[row]


def without_forecast(units: Table, series: Table) -> dict[str, str]:
    """The name and kind of each such row that no series caps."""
    return {x: kind for x, kind in units.unfirm.items() if available_column(x) not in series.frame}
