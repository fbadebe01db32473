"""Population heuristics, which know nothing of power systems. Start at `mayfly.py`."""
