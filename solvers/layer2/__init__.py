"""Layer 2: dispatch the thermal units. Each method has a file. Start at `heuristic.py`."""
