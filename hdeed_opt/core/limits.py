"""The largest inputs accepted. Each is far above real use and keeps a run within 2 GB."""

FILE_BYTES = 64 * 2**20
TABLE_CELLS = 3_000_000
UNITS = 5_000
PERIODS = 200_000
UNIT_PERIODS = 2_000_000
UNIT_PERIODS_AT_ONCE = 150_000  # in one solve or window
UNIT_PERIODS_LP = 50_000  # in one plan
UNIT_PERIODS_EXACT = 25_000
VALVE_POINTS = 200  # per unit
SEGMENT_VALVE_POINTS = 1_000  # per segment; published systems with several fuels have nearly 500
SEGMENTS = 100  # per unit
ZONES = 50  # per unit
PLANTS = 200  # renewables, and stores
MAGNITUDE = 1e12  # of any number, and of a unit's hourly cost or emission

TOLERANCE = 1e-6  # the most by which a feasible schedule breaks any rule; see tolerance.py
