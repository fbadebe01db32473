"""Pyomo formulations. Each takes a case and returns a model; none is solved here."""

from collections.abc import Callable
from typing import Any

Extension = Callable[[Any], None]  # adds constraints to a Pyomo model
