"""The names of the columns that are made from other names."""

from hdeed_opt.core.parts import Settings


def plan_columns(settings: Settings) -> list[str]:
    """The columns that layer 1 fills, in order."""
    names = [f"{plant.name}{end}" for plant in settings.renewables for end in ("", "_stored")]
    for store in settings.storage:
        names += [f"{store.name}_{part}" for part in ("charge", "discharge", "energy")]
    return names + (["grid_import", "grid_export"] if settings.grid else [])


def on_column(unit: str) -> str:
    """In a schedule."""
    return f"{unit}_on"


def available_column(unit: str) -> str:
    """In the series."""
    return f"{unit}_available"
