"""The largest inputs accepted, which keep a run within 2 GB. `benchmarks/limits.py` tries them."""

from hdeed_opt.core.errors import InputError, Problem

FILE_BYTES = 64 * 2**20
TABLE_CELLS = 3_000_000
UNITS = 5_000
PERIODS = 200_000
UNIT_PERIODS = 2_000_000
UNIT_PERIODS_AT_ONCE = 150_000  # in one solve or window
UNIT_PERIODS_LP = 50_000  # in one plan
UNIT_PERIODS_EXACT = 25_000
# Rows and variables of one model, as the `*_size` functions in `models` count them.
MILP_ENTRIES = 500_000
LP_ENTRIES = 1_200_000
FLEET_ENTRIES = 1_600_000  # if it is built without Pyomo, and only solved in parts
BUILT_ENTRIES = 4_000_000  # if it is only built, for a user to add to
VALVE_POINTS = 200  # per unit
SEGMENT_VALVE_POINTS = 1_000  # per segment; published systems with several fuels have nearly 500
SEGMENTS = 100  # per unit
START_TIERS = 100  # per unit
ZONES = 50  # per unit
PLANTS = 200  # renewables, and stores
RUNS = 10_000  # in one study
MAGNITUDE = 1e12  # of any number, and of a unit's hourly cost or emission

TOLERANCE = 1e-6  # the most by which a feasible schedule breaks any rule; see tolerance.py


def above(count: float, limit: int, what: str) -> str:
    return f"{round(count):,} {what} is above the limit of {limit:,}"


def refuse_above(source: str, count: float, limit: int, what: str, advice: str) -> None:
    if count > limit:
        raise InputError(Problem(source, f"{above(count, limit, what)}; {advice}"))
