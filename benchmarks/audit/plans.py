"""Draw the flows of wind, a battery and a grid, with limits that only just allow them."""

import numpy as np

from benchmarks.audit.dice import Dice, Record
from hdeed_opt.core.arrays import Array


def draw_plan(
    dice: Dice, extras: Dice | None, load: Array, settings: Record, series: Record, schedule: Record
) -> Array:
    """Add wind, and perhaps a battery and a grid. Returns what they supply."""
    strategy = settings["strategy"] = dice.pick("stable", "economic", "economic", "no-storage")
    settings["renewables"] = [
        {"name": "wind", "cost": dice.pick(0, 6), "curtailment_cost": dice.pick(0, 9)}
    ]
    sent = schedule["wind"] = np.array([dice.pick(0.0, dice.between(0, 40)) for _ in load])
    supply, stored = sent.copy(), np.zeros(len(load))
    if dice.chance(0.7):
        charge, discharge = _draw_battery(dice, extras, len(load), strategy, settings, schedule)
        if settings["storage"][0]["grid_charging"] and (load + supply >= charge).all():
            supply -= charge
        else:
            stored = schedule["wind_stored"] = charge
        supply += discharge
    series["wind"] = sent + stored + [dice.room(60) for _ in load]
    if dice.chance(0.3):
        supply += draw_grid(dice, load + supply, settings, series, schedule)
    return supply


def draw_grid(dice: Dice, load: Array, settings: Record, series: Record, schedule: Record) -> Array:
    """Returns the net imports."""
    traded = np.maximum(dice.several(-20, 20, len(load)), -np.maximum(load, 0))
    bought, sold = schedule["grid_import"], schedule["grid_export"] = (
        traded.clip(0),
        (-traded).clip(0),
    )
    settings["grid"] = {
        "import_max": dice.rounded(bought.max() + dice.room(10)),
        "export_max": dice.rounded(sold.max() + dice.room(10)),
        "import_emission": dice.pick(0, 0.5),
    }
    series["import_price"] = dice.several(-5, 60, len(load))
    return traded


def _draw_battery(
    dice: Dice, extras: Dice | None, periods: int, strategy: str, settings: Record, schedule: Record
) -> tuple[Array, Array]:
    flow = dice.several(-20, 20, periods) * (strategy != "no-storage")
    charge, discharge, efficiency = flow.clip(0), (-flow).clip(0), dice.pick(1.0, 0.9)
    gained = settings["period_hours"] * (charge * efficiency - discharge / efficiency).cumsum()
    initial = max(-gained.min(), 0.0) + dice.room(10)
    energy, options = initial + gained, {}
    if extras and extras.chance(0.5):
        leak, is_cyclic = extras.pick(0.0, extras.between(0, 0.2)), extras.chance(0.4)
        options = {"self_discharge": leak, "cyclic": is_cyclic}
        options["energy_value"] = extras.pick(0.0, extras.between(-10, 60))
        before = np.append(energy[-1] if is_cyclic else initial, energy[:-1])
        gain = (energy - (1 - leak) ** settings["period_hours"] * before) / settings["period_hours"]
        charge, discharge = gain.clip(0) / efficiency, (-gain).clip(0) * efficiency
    store = {
        "energy_initial": initial,
        "energy_max": max(energy.max(), initial) + dice.room(20),
        "energy_final": max(energy[-1] - dice.room(10), 0.0),
        "charge_max": charge.max() + dice.room(10),
        "discharge_max": discharge.max() + dice.room(10),
    }
    store = {name: dice.rounded(value) for name, value in store.items()}
    store |= options | {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
    settings["storage"] = [store | {"name": "battery", "grid_charging": dice.chance(0.5)}]
    settings["storage_margin"] = dice.pick(0, 0, 0, 0.1)
    schedule |= {"battery_charge": charge, "battery_discharge": discharge, "battery_energy": energy}
    return charge, discharge
