"""Commit a large fleet: Lagrangian relaxation, then small MILPs. Start at `committer.py`."""
