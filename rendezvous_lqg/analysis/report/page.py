"""The one-page report of a run."""

from collections.abc import Iterable
from pathlib import Path

from rendezvous_lqg.analysis.pages import write_page
from rendezvous_lqg.analysis.report import plots
from rendezvous_lqg.analysis.report.timeline import Timeline
from rendezvous_lqg.analysis.style import robot_colours
from rendezvous_lqg.sim.result import Result


def write_report(
    result: Result, path: Path | str, source: str = "simulation", warnings: Iterable[str] = ()
) -> None:
    """Write one self-contained HTML page about a result with tracks. The plots show its first run.

    ``source`` says where the data came from, and ``warnings`` are shown with the result's own.
    """
    run, scenario = Timeline(result), result.scenario
    summary = result.summary()
    by_estimates = "" if run.has_truth else " These are estimates: no true poses were recorded."
    goals = " A cross marks each goal, and so does a line in the plots over time." * bool(scenario.goals)
    goals += " The dotted line is the goal's path." * (scenario.goal.path is not None)
    round_walls = " The true one goes round walls." if scenario.walls and run.has_truth else ""
    figures = [
        (
            "Paths",
            "A square marks each start, and a dot each message." + goals + by_estimates,
            plots.paths(run),
        ),
        (
            "Spread",
            "The largest distance between two working robots, formation offsets subtracted." + round_walls,
            plots.spread(run),
        ),
        ("Messages", "One tick for each message, of any kind.", plots.messages(run)),
        (
            "Disagreement",
            "How far each robot is from the team's mean." + by_estimates,
            plots.disagreement(run),
        ),
        *(
            (label.partition(" (")[0].capitalize(), "As commanded.", plots.per_robot(run, label, values))
            for label, values in plots.speeds_of(run).items()
        ),
        ("Performance index", "Each robot's J so far.", plots.per_robot(run, "J", run.cost)),
    ]
    if scenario.size > 1:
        note = "" if scenario.solid else " This goal ignores bodies."
        figures.append(("Closest pass", "Over all pairs." + note + by_estimates, plots.closest(run)))
        caption = "The largest error in where one robot is estimated to be from another."
        figures.append(("Relative error", caption, plots.relative_error(run)))

    write_page(
        Path(path),
        "report.html",
        scenario=scenario,
        source=source,
        summary=summary,
        warnings=list(dict.fromkeys([*summary["warnings"], *warnings])),
        robots=list(zip(summary["robots"].items(), robot_colours(scenario.size), strict=True)),
        plots=figures,
    )
