"""The names of the columns that are made from other names."""

from hdeed_opt.core.parts import Settings


def plan_columns(settings: Settings) -> list[str]:
    """The columns that layer 1 fills, in order."""
    names = [f"{plant.name}{end}" for plant in settings.renewables for end in ("", "_stored")]
    for store in settings.storage:
        names += [f"{store.name}_{part}" for part in ("charge", "discharge", "energy")]
    return names + system_columns(settings)


def system_columns(settings: Settings) -> list[str]:
    """Those of the plan that belong to no plant. Each is also the name of an array of a plan."""
    names = ["grid_import", "grid_export"] if settings.grid else []
    return names + ([] if settings.shedding_cost is None else ["unserved"])


def on_column(unit: str) -> str:
    """In a schedule."""
    return f"{unit}_on"


def available_column(unit: str) -> str:
    """In the series."""
    return f"{unit}_available"


def minimum_columns(plants: list[str]) -> dict[str, str]:
    """Each renewable's column of the series, unless another renewable has that name."""
    return {plant: name for plant in plants if (name := f"{plant}_minimum") not in plants}


def unit_columns(unit: str) -> list[str]:
    """Every series that a unit may have. Validation refuses any other."""
    return [available_column(unit)]
