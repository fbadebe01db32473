"""The gateway to HiGHS and other solvers, and the linear programmes that serve every method."""
