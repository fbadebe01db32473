"""Improve a feasible schedule by moving two units at a time. Start at `refiner.py`."""
