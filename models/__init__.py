"""Pyomo formulations. Each takes a case and returns a model; none is solved here."""
