"""The paper's figures for each trigger, and cost against messages."""

import math
import textwrap
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from rendezvous_lqg.analysis import style
from rendezvous_lqg.analysis.comparison.standings import QUALITY, Entry, Standings
from rendezvous_lqg.analysis.report.plots import draw_robots, speeds_of
from rendezvous_lqg.analysis.report.timeline import Timeline
from rendezvous_lqg.analysis.style import literal, styled
from rendezvous_lqg.core.model.drive import Drive
from rendezvous_lqg.sim.reference import reference_point

_COLUMNS = 3
_NAMED_ROBOTS = 7
_PANEL_HEIGHT, _TOP, _BOTTOM, _GAP = 1.35, 0.62, 0.42, 0.5  # inches
_WORST_SHOWN = 1.6  # times the dearest trigger: slower periodic sending leaves the figure


@styled()
def by_trigger(comparison: Standings) -> dict[str, tuple[str, Figure]]:
    """Return the paper's figures as (title, figure) by file name. Each has a panel for each trigger."""
    runs = [(entry.label, Timeline(entry.result)) for entry in comparison.entries]
    centre = reference_point(comparison.scenario)

    def positions(axes: Axes, run: Timeline) -> None:
        draw_robots(axes, run.time, (run.position - centre).real)
        draw_robots(axes, run.time, (run.position - centre).imag, linestyle="--")

    def speeds(label: str) -> Figure:
        return _panels(runs, label, lambda axes, run: draw_robots(axes, run.time, speeds_of(run)[label]))

    wheeled = isinstance(comparison.scenario.model, Drive)
    names = ("left_wheel", "right_wheel") if wheeled else ("input_x", "input_y")
    return {
        "positions": ("Positions", _panels(runs, "x (solid) and y (dashed) from x₀ (m)", positions)),
        **{
            name: (label.partition(" (")[0].capitalize(), speeds(label))
            for name, label in zip(names, speeds_of(runs[0][1]), strict=True)
        },
        "performance_index": (
            "Performance index",
            _panels(runs, "J so far", lambda axes, run: draw_robots(axes, run.time, run.cost)),
        ),
    }


@styled()
def cost_against_messages(comparison: Standings) -> Figure:
    """Draw each trigger as a point with its intervals, and periodic sending as a curve."""
    figure = style.new_figure(style.PAGE_WIDTH, 2.9)
    axes, curve = figure.subplots(), list(comparison.periodic.values())
    line = _draw_entries(axes, curve, color=style.MUTED, marker=".", linewidth=1.0)
    legend = [(line, "periodic, by period")]
    best = comparison.periodic[comparison.best_period].result
    for index, entry in enumerate(comparison.contenders):
        colour, marker = style.trigger_look(entry.family, index)
        repeat = sum(other.family == entry.family for other in comparison.contenders[:index])
        fill = "none" if entry.result is best else ("full", "left", "right", "top", "bottom")[repeat % 5]
        size = 10 if marker == "*" or fill == "none" else 6
        look = {"color": colour, "marker": marker, "markersize": size, "fillstyle": fill, "linestyle": "none"}
        legend.append(
            (_draw_entries(axes, [entry], zorder=3, **look), literal(textwrap.fill(entry.label, 40)))
        )

    floor, limit = best.cost_floor, QUALITY.cost_ratio * curve[0].result.cost
    legend += [
        (axes.axhline(limit, color=style.MUTED, linestyle=":"), f"{QUALITY.cost_ratio} × sending every step"),
        (axes.axhline(floor, color=style.MUTED, linestyle="--", linewidth=0.8), "cost floor"),
    ]
    costs = [limit, *(entry.result.cost for entry in comparison.contenders)]
    top = floor + _WORST_SHOWN * (max(cost for cost in [floor, *costs] if math.isfinite(cost)) - floor)
    if floor < top < axes.get_ylim()[1]:
        axes.set_ylim(min(floor, *costs) - 0.05 * (top - floor), top)
    axes.set(xscale="log", xlabel="messages a robot", ylabel="cost J")
    axes.xaxis.set_major_locator(LogLocator(subs=(1.0, 3.0)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(*zip(*legend, strict=True), loc="upper left", bbox_to_anchor=(1.02, 1.0), labelspacing=0.7)
    return figure


def _draw_entries(axes: Axes, entries: list[Entry], **look: object) -> Line2D:
    messages, cost = (np.array([entry.figures[name] for entry in entries]).T for name in ("messages", "cost"))
    across, up = (np.nan_to_num(values[2] - values[0]) for values in (messages, cost))
    line: Line2D = axes.errorbar(messages[0], cost[0], up, across, elinewidth=0.8, **look).lines[0]  # type: ignore[arg-type]
    return line


def _panels(runs: list[tuple[str, Timeline]], label: str, draw: Callable[[Axes, Timeline], None]) -> Figure:
    """Lay the panels out by hand, since an automatic layout draws each of them twice more."""
    columns = 2 if len(runs) == 4 else min(_COLUMNS, len(runs))
    rows = math.ceil(len(runs) / columns)
    height = _TOP + _BOTTOM + rows * _PANEL_HEIGHT + (rows - 1) * _GAP
    figure = Figure(figsize=(style.PAGE_WIDTH, height))
    spacing = {"left": 0.085, "right": 0.985, "wspace": 0.08, "hspace": _GAP / _PANEL_HEIGHT}
    grid = figure.subplots(
        rows,
        columns,
        sharex=True,
        sharey=True,
        squeeze=False,
        gridspec_kw=spacing | {"top": 1 - _TOP / height, "bottom": _BOTTOM / height},
    ).ravel()
    for index, (axes, (title, run)) in enumerate(zip(grid, runs, strict=False)):
        draw(axes, run)
        name, _, thresholds = title.partition(" (")
        lines = f"{name[:36]}\n{textwrap.shorten(thresholds[:-1], 38, placeholder='…')}"
        axes.set_title(literal(lines), fontsize=8, y=1.0, pad=4)
        if index + columns >= len(runs):
            axes.set_xlabel("time (s)")
            axes.tick_params(labelbottom=True)
    for axes in grid[len(runs) :]:
        axes.set_visible(False)
    scenario = runs[0][1].scenario
    grid[0].set_xlim(0, scenario.steps * scenario.dt)
    grid[0].xaxis.set_major_locator(MaxNLocator(4))
    grid[0].yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    figure.supylabel(label, x=0.005, fontsize=8.5)
    if scenario.size <= _NAMED_ROBOTS:
        names = [literal(name[:10]) for name in scenario.names]
        figure.legend(
            grid[0].lines[: len(names)], names, loc="upper right", ncol=len(names), borderaxespad=0.1
        )
    return figure
