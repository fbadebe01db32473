"""Settings that are valid, but cannot have the effect that their user probably wants."""

from collections.abc import Iterator

from hdeed_opt.core.case import Case


def doubts(case: Case) -> Iterator[str]:
    if case.carbon_price and not case.has_emission:
        yield "the carbon price changes nothing, because the case has no emission data"
    if case.shedding_cost is not None and not case.weight:
        yield "at weight 0 the shedding cost counts for nothing, so load is shed to cut emission"
    for store in case.storage:
        if store.charge_max and not (store.grid_charging or case.available.any()):
            yield (
                f"{store.name} can never charge, because no renewable feeds it. To let it charge "
                "from the thermal units or the grid, set grid_charging = true"
            )
        if store.cyclic and store.energy_initial is not None:
            yield f"{store.name} is cyclic, so its energy_initial is not used"
        if store.cyclic and store.energy_value:
            yield f"{store.name} is cyclic and gains no energy, so its energy_value earns nothing"
