"""Lower bounds that need no MILP: the price bound and the period bound. Start at `prover.py`."""
