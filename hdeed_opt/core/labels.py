"""A case's units of money and emission, and the headings that name them in tables and on axes."""

from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass
from typing import Self

import pandas as pd

from hdeed_opt.core.formatting import format_number

# The unit of each column of a result. Those in braces are the case's own.
COLUMNS = {
    "{currency}": "cost",
    "{emission}": "emission",
    "{objective}": "objective lower_bound plan_saving",
    "MWh": "loss delivered charge discharge final_energy unserved curtailed surplus",
    "MW": "fluctuation",
}
UNITS = {name: unit for unit, names in COLUMNS.items() for name in names.split()}


@dataclass(frozen=True)
class Labels:
    """A unit is empty if it is not known. So is the objective's, if it mixes cost and emission."""

    currency: str = ""
    emission: str = ""
    objective: str = ""

    @classmethod
    def shared(cls, several: Iterable[Self]) -> Self:
        """The units on which they all agree."""
        fields = map(set, zip(*map(astuple, several), strict=True))
        return cls(*(units.pop() if len(units) == 1 else "" for units in fields))

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        return cls(**table.attrs.get("labels", {}))

    def attach(self, table: pd.DataFrame) -> pd.DataFrame:
        """A study's table carries its labels, so that it can be drawn or saved alone."""
        table.attrs["labels"] = asdict(self)
        return table

    def money(self, value: float) -> str:
        """A sign stands before the number, and a word or a code after it."""
        if len(self.currency) == 1 and not self.currency.isalpha():
            return f"{'-' if value < 0 else ''}{self.currency}{format_number(abs(value))}"
        return f"{format_number(value)} {self.currency}".strip()

    def emitted(self, value: float) -> str:
        return f"{format_number(value)} {self.emission}".strip()

    def scored(self, value: float) -> str:
        """A value of the objective."""
        if self.objective == self.currency:
            return self.money(value)
        return f"{format_number(value)} {self.objective}".strip()

    @property
    def price(self) -> str:
        """The unit of a marginal price, which is one of the objective."""
        return f"{self.objective}/MWh" if self.objective else "per MWh"

    @property
    def emission_price(self) -> str:
        if self.objective and self.emission:
            return f"{self.objective}/{self.emission}"
        return f"{self.objective} per {self.emission or 'unit of emission'}".strip()

    def unit(self, column: str) -> str:
        return UNITS.get(column, "").format(**asdict(self))

    def axis(self, column: str) -> str:
        name = "cost" if column == "objective" and self.objective == self.currency != "" else column
        return with_unit(name.replace("_", " ").capitalize(), self.unit(column))


def with_unit(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words
