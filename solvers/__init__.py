"""Everything that searches or proves: HiGHS, the heuristics, refinement and bounds."""
