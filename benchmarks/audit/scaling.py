"""Write a case in other units of money and power. Its emission stays as it is."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

import hdeed_opt as hd
from benchmarks.audit.dice import Dice
from benchmarks.audit.rules import Rule
from benchmarks.audit.unit_rows import zones
from hdeed_opt.core.errors import held_notes

# The powers of money and of MW in each column and setting.
DIMENSIONS = {
    (1, 0): "cost_constant valve_amplitude fuel_price hot_start_cost cold_start_cost stop_cost "
    "carbon_price emission_scale",
    (1, -1): "cost_linear cost curtailment_cost energy_value shedding_cost import_price "
    "export_price",
    (1, -2): "cost_quadratic",
    (0, 1): "p_min p_max p_initial ramp_up ramp_down start_limit stop_limit loss_b00 energy_min "
    "energy_max energy_initial energy_final charge_max discharge_max import_max export_max",
    (0, -1): "valve_frequency emission_linear emission_exp_rate fuel_linear import_emission",
    (0, -2): "emission_quadratic fuel_quadratic",
}
POWERS = {name: powers for powers, names in DIMENSIONS.items() for name in names.split()}


@dataclass(frozen=True)
class Scale:
    money: float = 1.0
    power: float = 1.0

    @property
    def inverse(self) -> Self:
        return type(self)(1 / self.money, 1 / self.power)

    def case(self, case: hd.Case) -> hd.Case:
        if self == UNSCALED:
            return case
        units, segments, starts, series = case.units, case.segments, case.starts, case.series
        units["prohibited_zones"] = [
            (self.power * np.array(zones(unit))).tolist() for unit in units.itertuples()
        ]
        for name in series.columns.drop("period"):
            series[name] = series[name] * self._factor(name, default=(0, 1))
        with held_notes():
            return case.replace(
                units=units.assign(**self._scaled(units)) if case.unit_names else None,
                segments=None if segments is None else segments.assign(**self._scaled(segments)),
                starts=None if starts is None else starts.assign(cost=self.money * starts.cost),
                series=series,
                loss_b=None if case.loss_b is None else case.loss_b / self.power,
                renewables=[self._part(plant) for plant in case.renewables],
                storage=[self._part(store) for store in case.storage],
                grid=case.grid and self._part(case.grid),
                **self._scaled(dict(case.settings)),
            )

    def schedule(self, table: pd.DataFrame) -> pd.DataFrame:
        flows = [name for name in table if not name.endswith("_on")]
        return table.assign(**(self.power * table[flows]))

    def rule(self, rule: Rule) -> Rule:
        return rule if rule.variable == "is_on" else rule._replace(most=self.power * rule.most)

    def _factor(self, name: str, default: tuple[int, int] = (0, 0)) -> float:
        money, power = POWERS.get(name, default)
        return self.money**money * self.power**power

    def _scaled(self, values: Any) -> dict[str, Any]:
        given = (name for name in values if name in POWERS and values[name] is not None)
        return {name: values[name] * self._factor(name) for name in given}

    def _part(self, part: Any) -> Any:
        return part.replace(**self._scaled(dict(part)))


UNSCALED = Scale()


def draw_scale(dice: Dice) -> Scale:
    money = dice.pick(1e-9, 1e-6, 1e-3, 1.0, 150.0, 25_000.0, 25_000.0, 1e6)
    power = dice.pick(*[1e-3, 1e3] * 3, 1e6, *[1.0] * 5 * (money != 1))
    # A case takes no number above 1e12, which a price per MWh would otherwise pass.
    return Scale(min(money, 1e8 * power), power)
