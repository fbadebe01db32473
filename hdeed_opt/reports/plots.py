"""Each function draws on `ax`, or on a new pyplot figure, and returns the axes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.patches import Patch

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.evaluation import initial_energies
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.labels import Labels
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table
from hdeed_opt.files.arguments import wrong_type
from hdeed_opt.reports import dispatch_plots, style
from hdeed_opt.reports.colours import BLUE, GREEN, GREY, OFF, PURPLE, UNIT_COLOURS, VERMILION
from hdeed_opt.reports.figures import axes_or_new
from hdeed_opt.reports.sources import is_large, unit_colours, unit_groups
from hdeed_opt.reports.style import Timeline, finish, line_style

__all__ = [
    "commitment",
    "convergence",
    "cost_curves",
    "delivery",
    "dispatch",
    "front",
    "spread",
    "storage",
]

MOST_NAMED_ROWS = 20


def dispatch(result: Result, ax: Axes | None = None) -> Axes:
    """What each source gives, stacked over time. One period gets bars against the units' limits.

    More than ten units are grouped by their capacity.
    """
    power, plan = _arrays(result)
    draw = dispatch_plots.bars if result.case.period_count == 1 else dispatch_plots.stack
    return draw(result.case, power, plan, axes_or_new(ax))


def commitment(result: Result, ax: Axes | None = None) -> Axes:
    """When each unit is on, off or out of service.

    More than 40 units are grouped by their capacity, and each band shows the share that is on.
    """
    plan, case = _arrays(result)[1], result.case
    if is_large(case):
        return dispatch_plots.shares_on(case, plan, axes_or_new(ax))
    time, names = Timeline(case, ax := axes_or_new(ax)), case.fleet.names
    colours, is_out = unit_colours(case) or [BLUE], ~case.fleet.switching.may_run.T
    on = case.commitment(plan).T
    picture = np.where(on[..., None], to_rgba_array(colours)[:, None], to_rgba(OFF))
    picture[is_out] = to_rgba(VERMILION)
    extent = time.edges[0], time.edges[-1], len(names) - 0.5, -0.5
    ax.imshow(picture, aspect="auto", interpolation="none", extent=extent)
    step = -(-len(names) // MOST_NAMED_ROWS)
    if step == 1:
        ax.hlines(np.arange(1, len(names)) - 0.5, time.edges[0], time.edges[-1], "white")
    running = [colour for colour, is_on in zip(colours, on, strict=True) if is_on.any()]
    entries = [
        (style.striped(running or colours), "on"),
        (Patch(color=OFF), "off"),
    ]
    entries += [(Patch(color=VERMILION), "out of service")] * bool(is_out.any())
    # Every period is drawn, so the label's remark on means does not apply.
    finish(ax, time.label.split(",")[0], "Unit", entries)
    ax.set_yticks(range(0, len(names), step), style.tick_labels(ax, names[::step]))
    ax.grid(visible=False)
    return ax


def delivery(result: Result, ax: Axes | None = None) -> Axes:
    """The renewables' forecast against what they and the stores deliver."""
    _, plan = _arrays(result)
    time = Timeline(result.case, ax := axes_or_new(ax))
    forecast = result.case.available.sum(axis=1)
    entries = [
        (time.area(0 * forecast, forecast, "#bfe3d6"), "forecast"),
        (time.line(plan.delivered, color=BLUE, linewidth=2), "delivered"),
    ]
    return finish(ax, time.label, "Power (MW)", entries)


def storage(result: Result, ax: Axes | None = None) -> Axes:
    """Energy held in all stores, and the energy that each period puts in or takes out."""
    plan, case = _arrays(result)[1], result.case
    time = Timeline(case, ax := axes_or_new(ax))
    charged = case.period_hours * plan.charge.sum(axis=1)
    discharged = case.period_hours * plan.discharge.sum(axis=1)
    held = np.append(sum(initial_energies(case, plan)), time.means(plan.energy.sum(axis=1)))
    capacity = sum(store.energy_max for store in case.storage)
    entries = [
        (ax.axhline(capacity, color=GREY, linestyle=":"), "capacity"),
        (ax.plot(time.edges, held, color="black")[0], "stored"),
        (time.area(0 * charged, charged, GREEN), "charged in a period"),
        (time.area(0 * charged, -discharged, PURPLE), "discharged in a period"),
    ]
    return finish(ax, time.label, "Energy (MWh)", entries)


def convergence(result: Result, ax: Axes | None = None) -> Axes:
    """The best objective and the proven bound over time."""
    history, ax = _checked(result).history, axes_or_new(ax)
    entries = []
    lines = {"objective": "best schedule", "lower_bound": "proven bound"}
    for number, (column, name) in enumerate(lines.items()):
        if history[column].notna().any():
            (line,) = ax.step(history.seconds, history[column], where="post", **line_style(number))
            entries.append((line, name))
    if result.lower_bound is not None:
        # The first schedules and bounds are far out, and would flatten the part that matters.
        reach = max(4 * (result.objective - result.lower_bound), 0.01 * abs(result.objective), 1e-6)
        low, high = ax.get_ylim()
        ax.set_ylim(max(low, result.lower_bound - reach), min(high, result.objective + reach))
    ax.set_xlim(left=0)
    return finish(ax, "Time (s)", result.case.labels.axis("objective"), entries)


def cost_curves(result: Result, ax: Axes | None = None) -> Axes:
    """Each unit's fuel cost, with a dot at each output that it runs at.

    Of more than 40 units, only those that run are drawn.
    """
    (power, plan), fleet, ax = _arrays(result), result.case.fleet, axes_or_new(ax)
    case, paid, entries = result.case, fleet.cost(power), []
    on, is_few = case.commitment(plan), len(fleet) <= len(UNIT_COLOURS)
    is_drawn = (on.sum(axis=0) > 0) | (not is_large(case))
    for group in unit_groups(case):
        if not len(units := group.units[is_drawn[group.units]]):
            continue
        # As vectors, the curves and dots of a thousand units would take a megabyte.
        look: dict[str, Any] = {"color": group.colour, "rasterized": is_large(case)}
        curves = np.hstack([_cost_curve(fleet, unit, 200 if is_few else 60) for unit in units])
        entries.append((ax.plot(*curves, linewidth=1.3 if is_few else 0.7, **look)[0], group.name))
        dots = []
        for unit in units:
            running = np.flatnonzero(on[:, unit])
            used = running[np.unique(power[running, unit].round(1), return_index=True)[1]]
            used = used[:: len(used) // 100 + 1]
            dots.append([power[used, unit], paid[used, unit]])
        ax.plot(*np.hstack(dots), "o", zorder=3, markersize=4 if is_few else 2.5, **look)
    return finish(ax, "Output (MW)", f"Fuel cost ({case.currency}/h)", entries)


def front(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A `pareto` study's `front`, with its compromise and dominated points."""
    _require_columns("table", table, ["cost", "emission", "dominated"], "a pareto study's front")
    ax = axes_or_new(ax)
    kept = table[~table.dominated].sort_values("cost")
    lost, best = table[table.dominated], table[table.compromise]
    entries = [(ax.plot(kept.cost, kept.emission, "o-", color=BLUE, linewidth=0.8)[0], "front")]
    star = ax.plot(best.cost, best.emission, "*", color=VERMILION, markersize=13)[0]
    entries.append((star, f"compromise, weight {best.weight.iloc[0]:g}"))
    if len(lost):
        entries.append((ax.plot(lost.cost, lost.emission, "x", color=GREY)[0], "dominated"))
    style.long_ticks(ax)
    labels = Labels.of(table)
    return finish(ax, labels.axis("cost"), labels.axis("emission"), entries)


def spread(
    runs: pd.DataFrame,
    ax: Axes | None = None,
    *,
    value: str = "objective",
    by: str = "method",
    label: str | None = None,
    lower_bound: float | None = None,
) -> Axes:
    """A box and a dot per run for each method in a `compare` study's `runs`, or any such table.

    Args:
        runs: The table.
        ax: Where to draw.
        value: The column to draw.
        by: The column that names the boxes.
        label: Of the y axis. By default, the column's name and unit.
        lower_bound: A bound to draw as a line.
    """
    _require_columns("runs", runs, [by, value], f"a table with the columns {by} and {value}")
    ax, groups = axes_or_new(ax), dict(list(runs.groupby(by, sort=False)[value]))
    ax.boxplot(list(groups.values()), showfliers=False, widths=0.5, medianprops={"color": "black"})
    for place, values in enumerate(groups.values(), start=1):
        across = place + np.linspace(-0.15, 0.15, len(values) + 2)[1:-1]
        ax.plot(across, values, "o", color=BLUE, alpha=0.6, markersize=4 if len(values) < 50 else 2)
    style.name_places(ax, range(1, len(groups) + 1), groups)
    label = Labels.of(runs).axis(value) if label is None else label
    if lower_bound is None:
        return finish(ax, "", label)
    return finish(ax, "", label, [(ax.axhline(lower_bound, **line_style(1)), "proven bound")])


def _cost_curve(fleet: Fleet, unit: int, count: int) -> Array:
    """Outputs and costs, with NaN between segments so that no line crosses a gap or a jump."""
    segments, parts = fleet.segments, []
    grid = np.union1d(np.linspace(fleet.p_min[unit], fleet.p_max[unit], count), fleet.kinks(unit))
    for segment in segments.of_unit(unit):
        outputs = grid[(grid >= segments.low[segment]) & (grid <= segments.high[segment])]
        parts += [np.array([outputs, segments.cost[segment](outputs)]), np.full((2, 1), np.nan)]
    return np.hstack(parts)


def _arrays(result: Result) -> tuple[Array, Plan]:
    return from_table(_checked(result).case, result.schedule)


def _checked(result: Result) -> Result:
    if not isinstance(result, Result):
        raise wrong_type("result", result, "what solve returns")
    return result


def _require_columns(name: str, table: pd.DataFrame, columns: list[str], expected: str) -> None:
    if not set(columns) <= set(getattr(table, "columns", ())):
        raise InputError(Problem(name, f"must be {expected}"))
