"""The exact method: a MILP below the true problem, refined where it errs. Start at `loop.py`."""
