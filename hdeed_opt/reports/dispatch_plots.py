"""Pictures of a dispatch: a stack over time, bars for one period, and a large fleet's states."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.plan import Plan
from hdeed_opt.reports.colours import OFF, UNIT_COLOURS, VERMILION
from hdeed_opt.reports.sources import flows, is_large, unit_colours, unit_groups
from hdeed_opt.reports.style import Timeline, finish, name_places, striped

BAND = 0.86  # of the distance between two bands


def stack(case: Case, power: Array, plan: Plan, ax: Axes) -> Axes:
    time = Timeline(case, ax)
    units = [(x.name, power[:, x.units].sum(axis=1), x.colour) for x in unit_groups(case)]
    units.sort(key=lambda layer: -layer[1].sum())
    others = [(flow.name, flow.power, flow.colour) for flow in flows(case, plan)]
    entries: list[tuple[object, str]] = []
    above, below = np.zeros((2, case.period_count))
    for name, values, colour in units + others:
        if values.max() > 1e-6:
            entries.insert(0, (time.area(above, above := above + values, colour), name))
        elif values.min() < -1e-6:
            entries.append((time.area(below, below := below + values, colour), name))
    losses = case.fleet.losses(power)
    demand = time.line(case.load + losses, color="black"), "load + loss" if losses.any() else "load"
    ax.update_datalim([(0, 0)])
    ax.autoscale_view(scalex=False)
    return finish(ax, time.label, "Power (MW)", [demand, *entries])


def bars(case: Case, power: Array, plan: Plan, ax: Axes) -> Axes:
    """Each output in front of the ranges that it could have taken; or each group's."""
    names, heights = [*case.unit_names], [*power[0, : len(case.unit_names)]]
    colours, ranges, groups = unit_colours(case), _unit_ranges(case, plan), unit_groups(case)
    if is_large(case):
        names, colours = [f"{x.sizes} MW" for x in groups], [x.colour for x in groups]
        heights, most = [power[0, x.units].sum() for x in groups], case.envelope(None).capacity[0]
        ranges = [(place, 0, most[x.units].sum()) for place, x in enumerate(groups)]
    for flow in (others := flows(case, plan)):
        ranges.append((len(names), 0, np.sum(flow.limit)))
        names.append(flow.name)
        heights.append(flow.power[0])
        colours.append(flow.colour)
    outputs = [(place, 0.0, height) for place, height in enumerate(heights)]

    allowed = _add_boxes(ax, ranges, 0.8, facecolor="#e2e2e2", edgecolor="#777777", lw=0.6)
    _add_boxes(ax, outputs, 0.45, facecolor=colours, lw=0).sticky_edges.y.append(0)
    ax.autoscale_view()
    ax.set_xlim(-0.6, len(names) - 0.4)
    name_places(ax, range(len(names)), names)
    entries: list[tuple[object, str]] = [(striped(colours), "output")]
    if len(case.unit_names) > len(UNIT_COLOURS):
        entries = [(Patch(color=group.colour), group.name) for group in groups]
    entries.insert(0, (allowed, "capacity" if is_large(case) else "allowed range"))
    return finish(ax, "Source" if others else "Unit", "Output (MW)", entries)


def shares_on(case: Case, plan: Plan, ax: Axes) -> Axes:
    """A band for each group, filled from below by units on, and from above by those out."""
    time, groups = Timeline(case, ax), unit_groups(case)[::-1]
    on, is_out = case.commitment(plan), ~case.fleet.switching.may_run
    for place, group in enumerate(groups):
        bottom = np.full(case.period_count, place - BAND / 2)
        ax.axhspan(bottom[0], bottom[0] + BAND, color=OFF, linewidth=0)
        time.area(bottom, bottom + BAND * on[:, group.units].mean(axis=1), group.colour)
        if (out := is_out[:, group.units].mean(axis=1)).any():
            time.area(bottom + BAND * (1 - out), bottom + BAND, VERMILION)
    entries = [(striped(x.colour for x in groups[::-1]), "share on"), (Patch(color=OFF), "off")]
    entries += [(Patch(color=VERMILION), "out of service")] * bool(is_out.any())
    finish(ax, time.label, "Capacity in MW (units)", entries)
    ax.set_yticks(range(len(groups)), [f"{x.sizes} ({len(x.units):,})" for x in groups])
    ax.set_ylim(-0.5, len(groups) - 0.5)
    ax.grid(visible=False)
    return ax


def _unit_ranges(case: Case, plan: Plan) -> list[tuple[int, float, float]]:
    """Within the limits, the ramps from `p_initial` and the availability, and outside the zones."""
    fleet, envelope, ranges = case.fleet, case.envelope(plan), []
    lows, highs = fleet.first_window()
    for unit in range(len(case.unit_names)):
        low, high = fleet.p_min[unit], min(fleet.p_max[unit], fleet.switching.available[0, unit])
        if envelope.on[0, unit]:
            high = min(high, envelope.high[0, unit])
            if fleet.switching.was_on[unit]:
                low, high = max(low, lows[unit]), min(high, highs[unit])
        edges = np.clip([low, *np.ravel(fleet.gaps(unit)), high], low, high).reshape(-1, 2)
        ranges += [(unit, start, end) for start, end in edges if start < end or low == high]
    return ranges


def _add_boxes(
    ax: Axes, spans: list[tuple[int, float, float]], width: float, **look: Any
) -> PolyCollection:
    corners = [
        [(x - width / 2, low), (x + width / 2, low), (x + width / 2, high), (x - width / 2, high)]
        for x, low, high in spans
    ]
    ax.add_collection(boxes := PolyCollection(corners, **look))
    return boxes
