"""Add Pyomo constraints: one on the plan, and one on the units."""

import pyomo.environ as pyo

import hdeed_opt as hd


# Every method and every study keeps a constraint on the plan.
def hold_charge(model):
    model.after_the_peak = pyo.Constraint(expr=model.energy["battery", 21] >= 60)


result = hd.solve("island", extend=hold_charge, gap=0.01)
print(f"Stored after hour 21: {result.schedule.battery_energy[20]:.1f} MWh")


# A constraint on the units' outputs needs the exact method.
def share_a_line(model):
    @model.Constraint(model.periods)
    def line_limit(model, period):
        return model.power["G1", period] + model.power["G2", period] <= 680


limited = hd.solve("textbook3", method="exact", extend=share_a_line)
print(f"G1 + G2: {limited.schedule.G1[0] + limited.schedule.G2[0]:.1f} MW, {limited.verdict()}")
