"""Figures. Each draws on `ax`, or on a new pyplot figure, and returns the axes."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from hdeed_opt.core.arrays import Array
from hdeed_opt.core.errors import InputError, Problem
from hdeed_opt.core.evaluation import initial_energies
from hdeed_opt.core.fleet import Fleet
from hdeed_opt.core.plan import Plan
from hdeed_opt.core.result import Result
from hdeed_opt.core.schedule import from_table
from hdeed_opt.files.arguments import wrong_type
from hdeed_opt.reports import style
from hdeed_opt.reports.style import Timeline, axes_or_new, finish, line_style, plain

if TYPE_CHECKING:
    import pandas as pd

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

MOST_NAMED_UNITS = 10
MOST_NAMED_ROWS = 20


def dispatch(result: Result, ax: Axes | None = None) -> Axes:
    """Supply stacked against load plus loss. Large fleets are grouped by the energy they give."""
    (power, plan), case = _arrays(result), result.case
    time = Timeline(case, ax := axes_or_new(ax))
    order = np.argsort(-power.sum(axis=0), kind="stable")
    groups = np.array_split(order, min(len(order), MOST_NAMED_UNITS))
    shades = colormaps["Blues_r"](np.linspace(0.05, 0.75, len(groups)))
    layers, ranked = [], 0
    for group, shade in zip(groups, shades, strict=True):
        name = (
            case.fleet.names[group[0]]
            if len(group) == 1
            else f"units ranked {ranked + 1}-{ranked + len(group)}"
        )
        layers.append((name, power[:, group].sum(axis=1), shade))
        ranked += len(group)
    plants = [
        (plant.name, sent) for plant, sent in zip(case.renewables, plan.to_grid.T, strict=True)
    ]
    plants = plants if len(plants) <= 3 else [("renewables", plan.to_grid.sum(axis=1))]
    colours = style.GREEN, style.YELLOW, style.ORANGE
    layers += [(*plant, colour) for plant, colour in zip(plants, colours, strict=False)]
    layers.append(("discharge", plan.discharge.sum(axis=1), style.PURPLE))
    layers.append(("import", plan.grid_import, style.VERMILION))
    layers.append(("unserved", plan.unserved, "#c8c8c8"))
    drains = [
        ("charging from grid", -plan.grid_charge, style.PURPLE),
        ("export", -plan.grid_export, style.GREY),
    ]

    entries: list[tuple[object, str]] = []
    for stack, is_upward in ((layers, True), (drains, False)):
        level = np.zeros(case.period_count)
        for name, values, colour in stack:
            if abs(values).max() > 1e-6:
                entry = time.area(level, level + values, colour), name
                entries.insert(0 if is_upward else len(entries), entry)
                level = level + values
    demand = time.line(case.load + case.fleet.losses(power), color="black")
    ax.update_datalim([(0, 0)])
    ax.autoscale_view(scalex=False)
    return finish(ax, time.label, "Power (MW)", [(demand, "load + loss"), *entries])


def commitment(result: Result, ax: Axes | None = None) -> Axes:
    """When each unit is on, off or out of service."""
    plan, case = _arrays(result)[1], result.case
    time, names = Timeline(case, ax := axes_or_new(ax)), case.fleet.names
    looks = {"off": "#f2f2f2", "on": style.BLUE, "out of service": style.VERMILION}
    state = np.where(case.fleet.switching.may_run, case.commitment(plan), 2)
    ax.imshow(
        state.T, ListedColormap(list(looks.values())), vmin=0, vmax=2, aspect="auto",
        interpolation="none", extent=(time.edges[0], time.edges[-1], len(names) - 0.5, -0.5),
    )  # fmt: skip
    step = -(-len(names) // MOST_NAMED_ROWS)
    if step == 1:
        ax.hlines(np.arange(1, len(names)) - 0.5, time.edges[0], time.edges[-1], "white")
    entries = [(Patch(color=colour), name) for name, colour in looks.items()]
    # Every period is drawn, so the label's remark on means does not apply.
    finish(ax, time.label.split(",")[0], "Unit", entries[: max(state.max() + 1, 2)])
    ax.set_yticks(range(0, len(names), step), [plain(name) for name in names[::step]])
    ax.grid(visible=False)
    return ax


def delivery(result: Result, ax: Axes | None = None) -> Axes:
    """The renewables' forecast against what they and the stores deliver."""
    _, plan = _arrays(result)
    time = Timeline(result.case, ax := axes_or_new(ax))
    forecast = result.case.available.sum(axis=1)
    entries = [
        (time.area(0 * forecast, forecast, "#bfe3d6"), "forecast"),
        (time.line(plan.delivered, color=style.BLUE, linewidth=2), "delivered"),
    ]
    return finish(ax, time.label, "Power (MW)", entries)


def storage(result: Result, ax: Axes | None = None) -> Axes:
    """Energy held in all stores, and the energy that each period puts in or takes out."""
    plan, case = _arrays(result)[1], result.case
    time = Timeline(case, ax := axes_or_new(ax))
    charged, discharged = (
        case.period_hours * flow.sum(axis=1) for flow in (plan.charge, plan.discharge)
    )
    held = np.append(sum(initial_energies(case, plan)), time.means(plan.energy.sum(axis=1)))
    capacity = sum(store.energy_max for store in case.storage)
    entries = [
        (ax.axhline(capacity, color=style.GREY, linestyle=":"), "capacity"),
        (ax.plot(time.edges, held, color="black")[0], "stored"),
        (time.area(0 * charged, charged, style.GREEN), "charged in a period"),
        (time.area(0 * charged, -discharged, style.PURPLE), "discharged in a period"),
    ]
    return finish(ax, time.label, "Energy (MWh)", entries)


def convergence(result: Result, ax: Axes | None = None) -> Axes:
    """The best objective and the proven bound over time."""
    history, ax = _checked(result).history, axes_or_new(ax)
    entries = []
    for number, (column, name) in enumerate(
        [("objective", "best schedule"), ("lower_bound", "proven bound")]
    ):
        if history[column].notna().any():
            (line,) = ax.step(history.seconds, history[column], where="post", **line_style(number))
            entries.append((line, name))
    if result.lower_bound is not None:
        # The first schedules and bounds are far out, and would flatten the part that matters.
        reach = max(4 * (result.objective - result.lower_bound), 0.01 * abs(result.objective), 1e-6)
        ax.set_ylim(result.lower_bound - reach, result.objective + reach)
    ax.set_xlim(left=0)
    return finish(ax, "Time (s)", _objective_label(result), entries)


def cost_curves(result: Result, ax: Axes | None = None) -> Axes:
    """Each unit's fuel cost, with a dot at each output that it runs at."""
    (power, plan), fleet, ax = _arrays(result), result.case.fleet, axes_or_new(ax)
    on = result.case.commitment(plan)
    is_named, entries, paid = len(fleet) <= MOST_NAMED_UNITS, [], fleet.cost(power)
    for unit, name in enumerate(result.case.unit_names):
        look = line_style(unit) if is_named else {"color": style.SKY, "linewidth": 0.6}
        outputs, costs = _cost_curve(fleet, unit, 200 if is_named else 60)
        entries.append((ax.plot(outputs, costs, **{"linewidth": 1.2} | look)[0], name))
        running = np.flatnonzero(on[:, unit])
        used = running[np.unique(power[running, unit].round(1), return_index=True)[1]]
        used = used[:: len(used) // 100 + 1]
        colour, size = (look["color"], 4) if is_named else (style.BLUE, 2)
        ax.plot(power[used, unit], paid[used, unit], "o", zorder=3, color=colour, markersize=size)
    return finish(ax, "Output (MW)", "Fuel cost ($/h)", entries if is_named else [])


def front(table: "pd.DataFrame", ax: Axes | None = None) -> Axes:
    """A `pareto` study's `front`, with its compromise and dominated points."""
    _require_columns("table", table, ["cost", "emission", "dominated"], "a pareto study's front")
    ax = axes_or_new(ax)
    kept, lost, best = (
        table[~table.dominated].sort_values("cost"),
        table[table.dominated],
        table[table.compromise],
    )
    entries = [
        (ax.plot(kept.cost, kept.emission, "o-", color=style.BLUE, linewidth=0.8)[0], "front")
    ]
    star = ax.plot(best.cost, best.emission, "*", color=style.VERMILION, markersize=16)[0]
    entries.append((star, f"compromise, weight {best.weight.iloc[0]:g}"))
    if len(lost):
        entries.append((ax.plot(lost.cost, lost.emission, "x", color=style.GREY)[0], "dominated"))
    ax.xaxis.set_major_formatter(style.thousands())
    ax.locator_params(axis="x", nbins=6)
    return finish(ax, "Cost ($)", "Emission (case's unit)", entries)


def spread(
    runs: "pd.DataFrame",
    ax: Axes | None = None,
    *,
    value: str = "objective",
    by: str = "method",
    label: str = "Objective (weighted $)",
    lower_bound: float | None = None,
) -> Axes:
    """A box and a dot per run for each method in a `compare` study's `runs`, or any such table."""
    _require_columns("runs", runs, [by, value], f"a table with the columns {by} and {value}")
    ax, groups = axes_or_new(ax), dict(list(runs.groupby(by, sort=False)[value]))
    ax.boxplot(list(groups.values()), showfliers=False, widths=0.5, medianprops={"color": "black"})
    for place, own in enumerate(groups.values(), start=1):
        across = place + np.linspace(-0.15, 0.15, len(own) + 2)[1:-1]
        ax.plot(across, own, "o", color=style.BLUE, alpha=0.6, markersize=4 if len(own) < 50 else 2)
    ax.set_xticks(range(1, len(groups) + 1), map(plain, groups))
    if len(groups) * max(len(str(name)) for name in groups) > 70:
        ax.tick_params(axis="x", labelrotation=20)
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


def _require_columns(name: str, table: "pd.DataFrame", columns: list[str], expected: str) -> None:
    if not set(columns) <= set(getattr(table, "columns", ())):
        raise InputError(Problem(name, f"must be {expected}"))


def _objective_label(result: Result) -> str:
    return "Cost ($)" if result.case.weight == 1 else "Objective (weighted $)"
