"""The numbers that steer the methods."""

DEFAULT_GAP = 1e-6
