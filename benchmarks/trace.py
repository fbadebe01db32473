"""What a peer found, and when."""

from dataclasses import dataclass, field

from hdeed_opt.core.arrays import Array


@dataclass
class Trace:
    """Each entry is the seconds since the start, and a new best schedule or bound."""

    schedules: list[tuple[float, Array]] = field(default_factory=list)
    bounds: list[tuple[float, float]] = field(default_factory=list)
