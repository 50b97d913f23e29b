"""The paper's figures for each trigger, and cost against messages.

Sending at every step sets the scale of every figure, so that no trigger that does far worse can flatten the
others. Such a trigger gets a scale of its own, or is marked at the edge.
"""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from rendezvous_lqg.analysis import style
from rendezvous_lqg.analysis.comparison.standings import QUALITY, Entry, Standings
from rendezvous_lqg.analysis.pages import number
from rendezvous_lqg.analysis.report.curves import Curves
from rendezvous_lqg.analysis.report.plots import draw_robots, speeds_of
from rendezvous_lqg.analysis.style import literal, styled
from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.reference import reference_point

_FAR_WORSE = 5.0  # times sending at every step, which so keeps at least a fifth of an axis
_HEADROOM = 0.12  # of the costs shown: room above the dearest, for the marks of those off the scale
_COLUMNS = 3
_NAMED_ROBOTS = 7
_PANEL_HEIGHT, _TOP, _BOTTOM, _GAP = 1.35, 0.62, 0.42, 0.5  # inches
_TITLE_LINE = 0.14  # inches
_LEGEND_LINE = 0.15  # inches, with half of the space between two entries
_FILLS = ("full", "left", "right", "top", "bottom")  # tell apart the settings of one trigger
_OTHER_LAW: dict[str, Any] = {
    "color": style.MUTED,
    "marker": "s",
    "markersize": 13,
    "markeredgewidth": 0.7,
    "fillstyle": "none",
    "linestyle": "none",
}

_Curves = Callable[[Curves], Sequence[Floats]]
"""Gives what a panel shows, as (samples, robots). A second array is drawn dashed."""
_Legend = list[tuple[Line2D, str]]


class _Panel(NamedTuple):
    label: str
    time: Floats
    curves: Sequence[Floats]
    own_scale: bool
    note: str
    """What the title says below the trigger's name and thresholds."""


@styled()
def by_trigger(comparison: Standings) -> dict[str, tuple[str, Figure]]:
    """Return the paper's figures as (title, figure) by file name. Each has a panel for each trigger."""
    runs = [Curves(entry.result) for entry in comparison.entries]
    every_step = Curves(comparison.periodic[1].result)
    centre = reference_point(comparison.scenario)

    def figure(label: str, curves: _Curves) -> Figure:
        limit = _FAR_WORSE * _extent(curves(every_step))
        panels = [
            _panel(entry, run.time, curves(run), limit, comparison.mixes_laws)
            for entry, run in zip(comparison.entries, runs, strict=True)
        ]
        return _panel_figure(comparison.scenario, label, panels)

    def positions(run: Curves) -> Sequence[Floats]:
        return (run.position - centre).real, (run.position - centre).imag

    def speeds(label: str) -> Figure:
        return figure(label, lambda run: [speeds_of(run)[label]])

    wheeled = comparison.scenario.model.has_wheels
    names = ("left_wheel", "right_wheel") if wheeled else ("input_x", "input_y")
    return {
        "positions": ("Positions", figure("x (solid) and y (dashed) from x₀ (m)", positions)),
        **{
            name: (label.partition(" (")[0].capitalize(), speeds(label))
            for name, label in zip(names, speeds_of(every_step), strict=True)
        },
        "performance_index": ("Performance index", figure("J so far", lambda run: [run.cost])),
    }


def _extent(curves: Sequence[Floats]) -> float:
    return float(np.nanmax(np.abs(curves), initial=0.0))


def _panel(entry: Entry, time: Floats, curves: Sequence[Floats], limit: float, names_law: bool) -> _Panel:
    own_scale = _extent(curves) > limit
    notes = []
    if names_law:
        notes.append(f"{entry.law} law")
    if own_scale:
        notes.append("OWN SCALE")
    return _Panel(entry.label, time, curves, own_scale, ", ".join(notes))


def _panel_figure(scenario: Scenario, label: str, panels: list[_Panel]) -> Figure:
    figure, grid = _empty_grid(panels)
    for axes, panel in zip(grid, panels, strict=True):
        _draw_panel(axes, panel)
    _share_scale([axes for axes, panel in zip(grid, panels, strict=True) if not panel.own_scale])
    grid[0].set_xlim(0, scenario.steps * scenario.dt)
    grid[0].xaxis.set_major_locator(MaxNLocator(4))
    figure.supylabel(label, x=0.005, fontsize=8.5)
    if scenario.size <= _NAMED_ROBOTS:
        names = [literal(name[:10]) for name in scenario.names]
        figure.legend(
            grid[0].lines[: len(names)], names, loc="upper right", ncol=len(names), borderaxespad=0.1
        )
    return figure


def _empty_grid(panels: list[_Panel]) -> tuple[Figure, list[Axes]]:
    """Lay the panels out by hand, since an automatic layout draws each of them twice more."""
    count = len(panels)
    columns = 2 if count == 4 else min(_COLUMNS, count)
    rows = math.ceil(count / columns)
    note_height = _TITLE_LINE if any(panel.note for panel in panels) else 0.0
    top = _TOP + note_height
    gap = _GAP + note_height
    height = top + _BOTTOM + rows * _PANEL_HEIGHT + (rows - 1) * gap
    scales_differ = any(panel.own_scale for panel in panels)  # Then each panel shows its own numbers.
    spacing = {
        "left": 0.1 if scales_differ else 0.085,
        "right": 0.985,
        "top": 1 - top / height,
        "bottom": _BOTTOM / height,
        "wspace": 0.27 if scales_differ else 0.08,
        "hspace": gap / _PANEL_HEIGHT,
    }
    figure = Figure(figsize=(style.PAGE_WIDTH, height))
    grid = list(figure.subplots(rows, columns, sharex=True, squeeze=False, gridspec_kw=spacing).ravel())
    for axes in grid[count:]:
        axes.remove()
    for index, axes in enumerate(grid[:count]):
        axes.tick_params(labelleft=scales_differ or index % columns == 0)
        if index + columns >= count:
            axes.set_xlabel("time (s)")
            axes.tick_params(labelbottom=True)
    return figure, grid[:count]


def _draw_panel(axes: Axes, panel: _Panel) -> None:
    for values, linestyle in zip(panel.curves, ("-", "--"), strict=False):
        draw_robots(axes, panel.time, values, linestyle)
    name, _, thresholds = panel.label.partition(" (")
    lines = [name[:36], textwrap.shorten(thresholds[:-1], 38, placeholder="…")]
    if panel.note:
        lines = [line for line in (*lines, panel.note) if line]
    axes.set_title(literal("\n".join(lines)), fontsize=8, y=1.0, pad=4)
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    if panel.own_scale:
        axes.set_facecolor(style.TINT)
        axes.yaxis.set_major_formatter("{x:g}")  # A common factor would be printed over the title.


def _share_scale(grid: list[Axes]) -> None:
    limits = [axes.get_ylim() for axes in grid]
    for axes in grid:
        axes.set_ylim(np.min(limits), np.max(limits))


@styled()
def cost_against_messages(comparison: Standings) -> Figure:
    """Draw each trigger as a point with its intervals, and periodic sending as a curve."""
    figure = style.new_figure(style.PAGE_WIDTH)
    axes = figure.subplots()
    every_step = comparison.periodic[1]
    floor = every_step.result.cost_floor
    allowed = QUALITY.cost_ratio * every_step.result.cost
    bottom, top = _cost_range(comparison, floor, allowed)

    by_law = {every_step.law: [_draw_periodic(axes, comparison, top)]}
    for index, entry in enumerate(comparison.contenders):
        by_law.setdefault(entry.law, []).append(_draw_contender(axes, comparison, index, top))
    legend = _legend_by_law(by_law, every_step.law)
    quality = f"{QUALITY.cost_ratio} × sending every step"
    legend.append((axes.axhline(allowed, color=style.MUTED, linestyle=":"), quality))
    legend.append((axes.axhline(floor, color=style.MUTED, linestyle="--", linewidth=0.8), "cost floor"))

    axes.set(xscale="log", xlabel="messages a robot", ylabel="cost J")
    if bottom < top:
        axes.set_ylim(bottom, top)
    axes.xaxis.set_major_locator(LogLocator(subs=(1.0, 3.0)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend(*zip(*legend, strict=True), loc="upper left", bbox_to_anchor=(1.02, 1.0), labelspacing=0.7)
    lines = sum(label.count("\n") + 1.5 for _, label in legend)
    figure.set_figheight(max(2.9, _BOTTOM + lines * _LEGEND_LINE))
    return figure


def _cost_range(comparison: Standings, floor: float, allowed: float) -> tuple[float, float]:
    """Return the ends of the cost axis. Costs count from the floor, since that is where the axis begins."""
    limit = floor + _FAR_WORSE * abs(allowed - floor)
    costs = [entry.result.cost for entry in comparison.contenders]
    shown = [floor, allowed, *(cost for cost in costs if cost <= limit)]
    span = max(shown) - min(shown)
    return min(shown) - 0.05 * span, max(shown) + _HEADROOM * span


def _draw_periodic(axes: Axes, comparison: Standings, top: float) -> tuple[Line2D, str]:
    curve = list(comparison.periodic.values())
    line = _draw_entries(axes, curve, color=style.MUTED, marker=".", linewidth=1.0)
    beyond = [every for every, entry in comparison.periodic.items() if not entry.result.cost <= top]
    if beyond:
        return line, f"periodic, by period\noff the scale from a period of {beyond[0]}"
    return line, "periodic, by period"


def _draw_contender(axes: Axes, comparison: Standings, index: int, top: float) -> tuple[Line2D, str]:
    """Draw a trigger's point, or its mark under an arrow at the upper edge. Return its line of the legend."""
    entry = comparison.contenders[index]
    look = _look(comparison, index)
    label = literal(textwrap.fill(entry.label, 40))
    place = (entry.result.messages, min(entry.result.cost, top))
    if entry.result.cost <= top:
        point = _draw_entries(axes, [entry], **look)
    else:
        (point,) = axes.plot(*place, clip_on=False, **look)
        axes.annotate("↑", place, (0, 8), textcoords="offset points", ha="center", annotation_clip=False)
        label += f"\noff the scale: J = {number(entry.result.cost)}"
    if entry.law != comparison.periodic[1].law:
        axes.plot(*place, clip_on=False, **_OTHER_LAW)
    return point, label


def _look(comparison: Standings, index: int) -> dict[str, Any]:
    entry = comparison.contenders[index]
    colour, marker = style.trigger_look(entry.family, index)
    repeat = sum(other.family == entry.family for other in comparison.contenders[:index])
    is_best_period = entry.result is comparison.periodic[comparison.best_period].result
    return {
        "color": colour,
        "marker": marker,
        "markersize": 10 if marker == "*" or is_best_period else 6,
        "fillstyle": "none" if is_best_period else _FILLS[repeat % len(_FILLS)],
        "linestyle": "none",
        "zorder": 3,
    }


def _legend_by_law(by_law: dict[str, _Legend], unboxed: str) -> _Legend:
    """Join the laws' lines of the legend, under headings if there are several laws."""
    if len(by_law) == 1:
        return by_law[unboxed]
    legend: _Legend = []
    for law, lines in by_law.items():
        if law == unboxed:
            legend.append((Line2D([], [], linestyle="none"), f"Under the {law} law:"))
        else:
            legend.append((Line2D([], [], **_OTHER_LAW), f"Boxed, under the {law} law:"))
        legend += lines
    return legend


def _draw_entries(axes: Axes, entries: list[Entry], **look: object) -> Line2D:
    messages, cost = (np.array([entry.figures[name] for entry in entries]).T for name in ("messages", "cost"))
    across, up = (np.nan_to_num(values[2] - values[0]) for values in (messages, cost))
    line: Line2D = axes.errorbar(messages[0], cost[0], up, across, elinewidth=0.8, **look).lines[0]  # type: ignore[arg-type]
    return line
