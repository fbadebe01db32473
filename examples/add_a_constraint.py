"""Add a Pyomo constraint to each layer."""

import pyomo.environ as pyo

import hdeed_opt as hd

# Layer 1: keep 60 MWh in the battery for the evening peak.
case = hd.load_case("system1")
model = hd.renewable_model(case)
model.evening_charge = pyo.Constraint(expr=model.energy["battery", 19] >= 60)
result = hd.solve(hd.dispatch_renewables(case, model), gap=0.01)
print(f"Stored after hour 19: {result.schedule.battery_energy[18]:.1f} MWh")


# Layer 2: two units share a line. The exact method builds many models, so it takes a function.
def share_a_line(model):
    @model.Constraint(model.periods)
    def line_limit(model, period):
        return model.power["G1", period] + model.power["G2", period] <= 680


limited = hd.solve(hd.load_case("textbook3"), method="exact", extend=share_a_line)
print(f"G1 + G2: {limited.schedule.G1[0] + limited.schedule.G2[0]:.1f} MW, {limited.verdict()}")
