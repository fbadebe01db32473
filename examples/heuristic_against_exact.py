"""How far from optimal is the mayfly algorithm? The exact layer proves it on the same plan."""

import hdeed_opt as hd

planned = hd.dispatch_renewables(hd.load_case("system1"))
heuristic = hd.solve(planned, method="ima", seed=1)
refined = hd.solve(planned, start=heuristic, gap=0.01)
exact = hd.solve(planned, method="exact", start=refined, gap=0.002)

for name, result in [("IMA", heuristic), ("refined", refined), ("exact", exact)]:
    excess = 1 - exact.lower_bound / result.objective
    print(f"{name:8} {result.objective:10,.2f}  at most {excess:.2%} above optimal for this plan")
