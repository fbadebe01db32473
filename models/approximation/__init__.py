"""Linear stand-ins for the curves, the losses and the emission."""
