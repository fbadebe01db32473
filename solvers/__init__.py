"""Everything that searches or proves. Read it in this order:

solve.py       one solve, from the arguments to the result
steps.py       which steps it takes
layer1/        a Pyomo LP or MILP plans the renewables, the stores and the commitment
layer2/        a heuristic, the hybrid or the exact method dispatches the thermal units
optimisers/    IMA and its rivals
bounds/        how far from optimal a schedule can be
"""
