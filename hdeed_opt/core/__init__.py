"""The case and result objects, the physics and the one evaluation of a schedule."""
