"""The two pictures of a dispatch: a stack over time, or bars for one period."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.case import Case
from hdeed_opt.core.plan import Plan
from hdeed_opt.reports.colours import UNIT_COLOURS
from hdeed_opt.reports.sources import flows, unit_colours, unit_groups
from hdeed_opt.reports.style import Timeline, finish, name_places, striped

MOST_OUTLINED_BARS = 60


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
    """Each output in front of the ranges that it could have taken."""
    count, others = len(case.unit_names), flows(case, plan)
    names = [*case.unit_names, *(flow.name for flow in others)]
    heights = [*power[0, :count], *(flow.power[0] for flow in others)]
    colours = [*unit_colours(case), *(flow.colour for flow in others)]
    ranges = _unit_ranges(case, plan)
    ranges += [(count + k, 0, np.sum(flow.limit)) for k, flow in enumerate(others)]
    outputs = [(place, 0.0, height) for place, height in enumerate(heights)]

    outline = 0.6 * (len(names) <= MOST_OUTLINED_BARS)
    allowed = _add_boxes(ax, ranges, 0.8, facecolor="#e2e2e2", edgecolor="#777777", lw=outline)
    _add_boxes(ax, outputs, 0.45, facecolor=colours, lw=0).sticky_edges.y.append(0)
    ax.autoscale_view()
    ax.set_xlim(-0.6, len(names) - 0.4)
    name_places(ax, range(len(names)), names)
    entries: list[tuple[object, str]] = [(allowed, "allowed range"), (striped(colours), "output")]
    if count > len(UNIT_COLOURS):
        entries[1:] = [(Patch(color=group.colour), group.name) for group in unit_groups(case)]
    return finish(ax, "Source" if others else "Unit", "Output (MW)", entries)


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
    """One artist for all, since a patch for each of a thousand units would take seconds."""
    corners = [
        [(x - width / 2, low), (x + width / 2, low), (x + width / 2, high), (x - width / 2, high)]
        for x, low, high in spans
    ]
    ax.add_collection(boxes := PolyCollection(corners, **look))
    return boxes
