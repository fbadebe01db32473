"""Figures, HTML reports, and the files that each kind of result is saved as."""
