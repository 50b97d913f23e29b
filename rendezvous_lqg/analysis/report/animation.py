"""A recorded run as a film, for talks and papers."""

from pathlib import Path

import numpy as np
from matplotlib import animation
from matplotlib.figure import Figure

from rendezvous_lqg.analysis.pages import writing
from rendezvous_lqg.analysis.report import plots
from rendezvous_lqg.analysis.report.curves import Curves
from rendezvous_lqg.analysis.style import styled
from rendezvous_lqg.core.errors import RendezvousError

_FRAME_RATE = 10  # a second
_MOST_FRAMES = 80
_DPI = 110
_WRITERS = {".gif": "pillow", ".mp4": "ffmpeg"}


def writer_for(path: Path) -> animation.AbstractMovieWriter:
    """Return what writes the format that a path's suffix names."""
    name = _WRITERS.get(path.suffix.lower())
    if name is None:
        raise RendezvousError(f"cannot animate into {path}: its name must end in .gif, .mp4 or .html")
    if not animation.writers.is_available(name):
        raise RendezvousError(f"cannot write {path} without the program {name}; install it, or write a .gif")
    if not path.parent.is_dir():
        raise RendezvousError(f"cannot write {path}: there is no folder {path.parent}")
    return animation.writers[name](fps=_FRAME_RATE)


@styled()
def write_animation(run: Curves, path: Path, writer: animation.AbstractMovieWriter) -> None:
    """Play the run up to its last movement: in real time if that is brief, and otherwise faster."""
    figure = Figure(figsize=(5.6, 4.4))
    axes = figure.add_axes((0.11, 0.11, 0.87, 0.87))
    plots.draw_paths(axes, run)
    figure.draw_without_rendering()
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}

    end = _end_of_motion(run)
    frames = int(np.clip(end * _FRAME_RATE, 2, _MOST_FRAMES))
    with writing(path), writer.saving(figure, str(path), _DPI):
        for time in np.linspace(0.0, end, frames):
            axes.clear()
            plots.draw_paths(axes, run, until=time)
            axes.set_aspect("auto")
            axes.set(**limits)
            axes.text(0.99, 0.99, f"{time:.1f} s", transform=axes.transAxes, ha="right", va="top")
            writer.grab_frame()


def _end_of_motion(run: Curves) -> float:
    """Return a time shortly after the team has come to within a hundredth of its way of where it ends (s)."""
    away = np.nan_to_num(np.abs(run.position - run.position[-1])).max(axis=1)
    under_way = np.flatnonzero(away >= 0.01 * away.max())
    return float(min(1.15 * run.time[under_way[-1]] + run.scenario.dt, run.time[-1]))
