"""What the solvers need beside the equations. A student can skip this folder."""
