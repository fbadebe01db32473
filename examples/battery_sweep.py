"""How large a battery does a steady delivery need? Layer 1 alone answers that."""

import hdeed_opt as hd

case = hd.load_case("system1")
(battery,) = case.storage

print("MWh  delivered MWh  standard deviation MW")
for size in (0, 25, 50, 100, 200):
    resized = battery.replace(energy_max=size, energy_initial=0.3 * size)
    delivered = hd.dispatch_renewables(case.replace(storage=[resized])).plan.delivered
    print(f"{size:3}  {delivered.sum():13.1f}  {delivered.std():21.2f}")
