"""Layer 1: the Pyomo LP or MILP that makes the plan. Start at `planner.py`."""
