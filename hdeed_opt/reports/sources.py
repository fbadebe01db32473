"""The sources of power as every figure shows them, each with one name and one colour."""

from typing import NamedTuple

import numpy as np

from hdeed_opt.core.arrays import Array, Indices
from hdeed_opt.core.case import Case
from hdeed_opt.core.plan import Plan
from hdeed_opt.reports.colours import GREY, PLANT_COLOURS, PURPLE, UNIT_COLOURS, VERMILION

MOST_LISTED_UNITS = 40  # a larger fleet is shown by groups
NAMED_UNITS = 15  # of such a fleet


class Group(NamedTuple):
    name: str
    units: Indices
    colour: str
    sizes: str = ""  # MW, as in 20-50


class Flow(NamedTuple):
    """MW by period. One that takes power from the system is negative, and so is its limit."""

    name: str
    power: Array
    limit: Array | float
    colour: str


def unit_groups(case: Case) -> list[Group]:
    """A group for each unit, or in a large fleet for units of like capacity.

    They depend on the case alone, so a unit has one colour in every figure and every result.
    """
    names, capacity = case.unit_names, case.fleet.p_max
    if len(names) <= len(UNIT_COLOURS):
        return [Group(name, np.array([k]), UNIT_COLOURS[k]) for k, name in enumerate(names)]
    sizes = np.unique(capacity)[::-1]
    classes = np.array_split(sizes, min(len(sizes), len(UNIT_COLOURS)))
    groups = []
    for members, colour in zip(classes, UNIT_COLOURS, strict=False):
        units = np.flatnonzero(np.isin(capacity, members))
        span = "\u2013".join(dict.fromkeys(f"{size:,.5g}" for size in (members[-1], members[0])))
        name = names[units[0]] if len(units) == 1 else f"{len(units):,} units of {span} MW"
        groups.append(Group(name, units, colour, span))
    return groups


def is_large(case: Case) -> bool:
    return len(case.unit_names) > MOST_LISTED_UNITS


def first_and_others(case: Case, order: Indices) -> list[tuple[str, Indices]]:
    """The first few units of a large fleet by name, and the others as one."""
    named, others = order[:NAMED_UNITS], order[NAMED_UNITS:]
    rows = [(case.unit_names[unit], np.array([unit])) for unit in named]
    return [*rows, (f"{len(others):,} other units", others)]


def unit_colours(case: Case) -> list[str]:
    colours = {unit: group.colour for group in unit_groups(case) for unit in group.units}
    return [colours[unit] for unit in range(len(colours))]


def flows(case: Case, plan: Plan) -> list[Flow]:
    """All that meets the load or adds to it besides the thermal units, if the case has it."""
    plants = [
        (plant.name, plan.to_grid[:, place], case.available[:, place])
        for place, plant in enumerate(case.renewables)
    ]
    if len(plants) > len(PLANT_COLOURS):
        plants = [(f"{len(plants)} renewables", plan.to_grid.sum(1), case.available.sum(1))]
    found = [Flow(*plant, colour) for plant, colour in zip(plants, PLANT_COLOURS, strict=False)]
    most_out = sum(store.discharge_max for store in case.storage)
    most_in = sum(store.charge_max for store in case.storage if store.grid_charging)
    found += [
        Flow("discharge", plan.discharge.sum(axis=1), most_out, PURPLE),
        Flow("import", plan.grid_import, case.grid.import_max if case.grid else 0, VERMILION),
        Flow("unserved", plan.unserved, plan.unserved, "#c8c8c8"),
        Flow("grid charging", -plan.grid_charge, -most_in, PURPLE),
        Flow("export", -plan.grid_export, -case.grid.export_max if case.grid else 0, GREY),
    ]
    return [flow for flow in found if np.any(flow.limit)]
