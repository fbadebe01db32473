"""What is a larger battery worth, with and without a price on carbon?"""

import hdeed_opt as hd

grid = {"storage.battery.energy_max": [20, 120, 180], "emission.price": [0, 50]}
table = hd.sweep("island", grid, gap=0.01)
costs = table.pivot(index="storage.battery.energy_max", columns="emission.price", values="cost")
print("Saving in $ a day against the smallest battery")
print((costs.iloc[0] - costs).round())
