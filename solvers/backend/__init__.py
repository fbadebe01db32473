"""From a Pyomo model to HiGHS or another solver, and back. Start at `highs.py`."""
