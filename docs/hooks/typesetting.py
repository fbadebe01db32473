"""Turn the manual's LaTeX into MathML, which a browser draws without a script or a network."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

# What the extension arithmatex leaves in the page.
FORMULA = re.compile(r'(?<=class="arithmatex">)\s*\\([(\[])(.*?)\\[)\]]', re.S)


def on_page_content(content: str, **_: Any) -> str:
    def typeset(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "[" else "inline"
        return convert(html.unescape(formula[2]), display=display)

    return FORMULA.sub(typeset, content)
