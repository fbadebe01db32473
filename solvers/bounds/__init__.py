"""Lower bounds that need no MILP: by prices, by periods and by boxes. Start at `prover.py`."""
