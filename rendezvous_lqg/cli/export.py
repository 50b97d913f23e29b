"""``rendezvous export robotarium``: a submission that needs neither ROS nor this package."""

import argparse
import shlex

from rendezvous_lqg.cli.common import Outcome, add_output, add_scenario, output_folder, read_scenario


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("target", choices=["robotarium"], help="the testbed to write for")
    add_scenario(parser)
    add_output(parser, required=True)


def execute(args: argparse.Namespace) -> Outcome:
    """Write the submission, and say what to do with it."""
    from rendezvous_lqg.analysis.pages import writing
    from rendezvous_lqg.robotarium.recording import RECORDING
    from rendezvous_lqg.robotarium.rules import start_warnings
    from rendezvous_lqg.robotarium.submission import ENTRY, submission

    scenario = read_scenario(args)
    files, changes = submission(scenario)
    folder = output_folder(args)
    for name, text in files.items():
        with writing(folder / name):
            (folder / name).write_text(text, encoding="utf-8")

    main, seconds = str(folder / ENTRY), scenario.steps * scenario.dt
    warnings = start_warnings(scenario)
    rows = [
        ("wrote", f"{len(files)} files to {folder}"),
        *(("changed", change) for change in changes),
        *(("warning", warning) for warning in warnings),
        ("try it", f"python {shlex.quote(main)}, where the Robotarium's simulator is installed"),
        ("submit", f"every file, with {ENTRY} as main: {scenario.size} robots for {seconds:.0f} s"),
        ("report", f"rendezvous report {RECORDING}"),
    ]
    data = {"main": main, "files": list(files), "duration": seconds, "changes": changes, "warnings": warnings}
    return Outcome(data, "\n".join(f"{name:<9}{value}" for name, value in rows))
