"""Linear approximations of the cost curves, the losses and the emission."""
