"""Just enough of MATLAB's syntax to tell a plain MATPOWER case from one that computes."""

import re
from collections.abc import Iterator

TABLES = "bus|gen|gencost"
BLOCK_COMMENT = re.compile(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$")
# A quote straight after a value transposes it, and starts no string.
STRING_OR_COMMENT = re.compile(r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|[%#].*|(\.\.\.).*""")
# To a table or all of mpc, whole or in part, alone or in a list. Each @ stands for an index.
ASSIGNMENT = re.compile(
    rf"\bmpc(?:\.(?P<table>{TABLES})\b|\.@|(?![\w.]))"
    r"(?P<part>[ @]*[-+*/.^]*|[\w ,~.@]*\] *)\s*=(?!=)|\beval\b"
)
PLAIN_MATRIX = re.compile(r"\s*\[[^\[\]]*\][ \t]*(?:[;,\n]|$)")


def code_of(text: str) -> str:
    """Without comments and strings. Every line keeps its number."""
    text = BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    return STRING_OR_COMMENT.sub(r"\1", text)


def changing_lines(code: str) -> Iterator[int]:
    """The lines that assign to a table that we read, other than to give it its first matrix."""
    flat, count = code.replace("...\n", "    "), 1
    while count:  # cover what is in round brackets, from the inside out
        flat, count = re.subn(r"\([^()]*\)", lambda index: "@" * len(index[0]), flat)
    given: set[str] = set()
    for found in ASSIGNMENT.finditer(flat):
        table, before = found["table"], flat[flat.rfind("\n", 0, found.start()) + 1 : found.start()]
        is_plain = table and not found["part"].strip() and PLAIN_MATRIX.match(flat, found.end())
        if is_plain and table not in given:
            given.add(table)
        elif table or (given and "function" not in before):
            yield code.count("\n", 0, found.start()) + 1
