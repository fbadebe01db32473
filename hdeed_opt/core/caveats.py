"""What a user gave that no result accounts for. A verdict says so itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hdeed_opt.core.parts import Segment, Unit
from hdeed_opt.core.segments import ranges_by_unit
from hdeed_opt.core.spelling import listed, subject


@dataclass(frozen=True)
class Unread:
    """From a case's files: the `columns` of numbers that were not understood, and other `gaps`."""

    columns: tuple[str, ...] = ()
    gaps: tuple[str, ...] = ()

    def clauses(self) -> Iterator[str]:
        if self.columns:
            yield f"the column{'s' * (len(self.columns) > 1)} {subject(self.columns, 20)} not used"
        yield from self.gaps


def fuel_caveats(units: Sequence[Unit], segments: Sequence[Segment]) -> Iterator[str]:
    ranges = ranges_by_unit(units, segments).items()
    burning = [(name, [row for row in rows if row.burns_fuel]) for name, rows in ranges]
    if names := [x for x, rows in burning if any(row.fuel_price is None for row in rows)]:
        yield f"the fuel of {listed(names, 3)} has no price, and so adds no cost"
    unfuelled = [(name, rows) for name, rows in ranges if not any(row.burns_fuel for row in rows)]
    for column in ("fuel_price", "fuel_emission"):
        if names := [x for x, rows in unfuelled if any(getattr(row, column) for row in rows)]:
            yield f"with no fuel curve, the {column} of {listed(names, 3)} is not used"
