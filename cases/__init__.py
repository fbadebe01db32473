"""The built-in systems: one format-1 folder each."""
