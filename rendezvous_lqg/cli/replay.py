"""``rendezvous replay``: the agent's EKF on a real robot's bag."""

from __future__ import annotations

import argparse
import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING

from rendezvous_lqg.cli.common import Outcome
from rendezvous_lqg.core.errors import RendezvousError

if TYPE_CHECKING:
    from rendezvous_lqg.analysis.replay import Replay
    from rendezvous_lqg.bags.sensor_topics import SensorTopics

_NOISES = (
    "odom_v",
    "odom_w",
    "gyro",
    "gyro_bias",
    "wheel_scale",
    "gyro_scale",
    "side_slip",
    "start_position",
    "start_heading",
)
_LARGEST_NOISE = 10.0
_CAUSES = {
    "speed_impossible": "speeds that no robot reaches",
    "speed_jump": "speeds that no acceleration explains",
    "wheel_turn_impossible": "wheel turn rates that no robot reaches",
    "wheel_turn_jump": "wheel turn rates that no acceleration explains",
    "wheel_slip": "wheel turn rates that the gyro contradicts",
    "gyro_impossible": "gyro rates that no robot reaches",
    "gyro_jump": "gyro rates that no acceleration explains",
    "gyro_frozen": "gyro rates that were stuck",
    "gyro_absent": "IMU messages that mark the gyro as absent",
    "fix_invalid": "fixes that are not finite, or have no valid covariance",
    "fix_outlier": "fixes too far from the estimate",
    "fix_late": "fixes from before the odometry, or over 5 s old",
    "odometry_invalid": "odometry messages that are not finite",
    "odometry_stale": "odometry messages with a repeated or earlier stamp",
    "odometry_gap": "gaps in the odometry, bridged",
    "odometry_time_jump": "jumps back in the odometry's time",
    "imu_invalid": "IMU messages that are not finite",
    "imu_stale": "IMU messages with a repeated or earlier stamp",
    "imu_gap": "gaps in the IMU's data, left to the wheels",
    "imu_time_jump": "jumps back in the IMU's time",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "bag", metavar="BAG", type=Path, help="a ROS 1, SQLite or MCAP bag: a folder or a file"
    )
    for flag, parts, meaning in (
        ("--start", ("X", "Y", "HEADING"), "the pose at the first message, in metres and radians"),
        ("--imu-rpy", ("R", "P", "Y"), "the IMU's orientation in the base frame, in radians, as in URDF"),
    ):
        meaning += " (default: 0 0 0)"
        parser.add_argument(flag, nargs=3, type=_number, default=(0.0, 0.0, 0.0), metavar=parts, help=meaning)
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write the track: t,x,y,heading and more")
    parser.add_argument("--force", action="store_true", help="overwrite the CSV file if it exists")
    parser.add_argument("--odom", metavar="TOPIC", help="the wheel odometry (default: found in the bag)")
    parser.add_argument("--imu", metavar="TOPIC", help="the IMU (default: the one beside the odometry)")
    parser.add_argument(
        "--fix", metavar="TOPIC", help="poses in the frame of --start, to correct the position"
    )
    parser.add_argument(
        "--cmd-vel", metavar="TOPIC", help="the commands, to check the sensors against (default: its cmd_vel)"
    )
    parser.add_argument(
        "--team", metavar="SCENARIO", help="replay all its robots, with their sightings and its network"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting of --team's scenario",
    )
    parser.add_argument("--seed", type=int, default=0, help="of --team's lost messages (default: 0)")
    parser.add_argument(
        "--noise",
        type=_noise,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"a standard deviation, as in a scenario: one of {', '.join(_NOISES)} (repeatable)",
    )


def execute(args: argparse.Namespace) -> Outcome:
    """Replay the bag."""
    from rendezvous_lqg.analysis.replay import replay
    from rendezvous_lqg.bags.reading import open_bag
    from rendezvous_lqg.bags.sensor_topics import choose_topics
    from rendezvous_lqg.core.model.noise import SensorNoise
    from rendezvous_lqg.wire.topics import message_definitions

    if args.csv:
        _check_csv(args.csv, args.bag, args.force)
    if args.team:
        return _replay_team(args)
    if args.set:
        raise RendezvousError("--set changes the scenario of --team; for one robot, use --noise")
    noise = dataclasses.replace(SensorNoise(), **dict(args.noise)).on_hardware()
    with open_bag(args.bag, message_definitions()) as bag:
        topics = choose_topics(bag.topics, args.odom, args.imu, args.fix, args.cmd_vel)
        result = replay(bag, topics, args.start, args.imu_rpy, noise)
    if args.csv:
        _write_csv(args.csv, result)
    data = {
        "end_pose": result.track[-1, 1:4].tolist(),
        "end_sigma": result.track[-1, -3:].tolist(),
        "duration": result.duration,
        "distance": result.distance,
        "gyro_bias": result.gyro_bias,
        "topics": topics._asdict(),
        "rejected": result.rejected,
        "warnings": result.warnings,
    }
    return Outcome(data, _summary(topics, result))


def _replay_team(args: argparse.Namespace) -> Outcome:
    from rendezvous_lqg.analysis.pages import writing
    from rendezvous_lqg.analysis.team_replay import COLUMNS, replay_team
    from rendezvous_lqg.bags.reading import open_bag
    from rendezvous_lqg.scenario import load_scenario
    from rendezvous_lqg.wire.topics import message_definitions

    if any([*args.start, *args.imu_rpy, args.odom, args.imu, args.fix, args.cmd_vel, args.noise]):
        raise RendezvousError(
            "with --team, starts, topics and noise come from the scenario; change it with --set"
        )
    if args.seed < 0:
        raise RendezvousError(f"--seed must be at least 0, not {args.seed}")
    scenario = load_scenario(args.team, args.set)
    with open_bag(args.bag, message_definitions()) as bag:
        result = replay_team(bag, scenario, args.seed)
    rows = [(scenario.names[int(robot)], t, rest) for t, robot, *rest in result.track.tolist()]
    if args.csv:
        with writing(args.csv), args.csv.open("w") as file:
            print(*COLUMNS, sep=",", file=file)
            for name, t, rest in rows:
                print(f"{t:.6f}", name, *(f"{value:.6f}" for value in rest), sep=",", file=file)
    ends, messages = {name: rest[:3] for name, _, rest in rows}, float(result.messages.mean())
    data = {
        "messages": messages,
        "duration": result.duration,
        "sightings": result.sightings,
        "rejected_sightings": result.rejected / scenario.size,
        "end_poses": ends,
        "warnings": result.warnings,
    }
    lines = [
        ("Recording", f"{scenario.size} robots, {result.duration:.1f} s, {result.sightings:,} sightings"),
        (
            "Messages",
            f"{messages:.1f} a robot, or {messages / max(result.duration, scenario.dt):.2f} a second",
        ),
        ("Rejected", f"{result.rejected / scenario.size:.1f} sightings, by each robot's gate"),
        *(
            (name, "ends at x {:.3f} m, y {:.3f} m, heading {:.3f} rad".format(*end))
            for name, end in ends.items()
        ),
        *(("Warning", sentence) for sentence in result.warnings),
    ]
    return Outcome(data, "\n".join(f"{label:<12} {text}" for label, text in lines))


def _number(text: str) -> float:
    try:
        if abs(value := float(text)) < 1e9:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a finite number below 1e9, not {text!r}")


def _noise(text: str) -> tuple[str, float]:
    key, _, value = text.partition("=")
    if key not in _NOISES:
        raise argparse.ArgumentTypeError(f"{key!r} is not one of {', '.join(_NOISES)}")
    if not 0 <= (deviation := _number(value)) <= _LARGEST_NOISE:
        raise argparse.ArgumentTypeError(f"{key} must be from 0 to {_LARGEST_NOISE:g}, not {value}")
    return key, deviation


def _check_csv(csv: Path, bag: Path, force: bool) -> None:
    """Refuse before the work, not after it."""
    try:
        if csv.is_dir() or not csv.parent.is_dir():
            raise RendezvousError(f"cannot write {csv}: --csv takes a file in a folder that exists")
        if csv.is_file() and csv.stat().st_size:
            if bag.exists() and (csv.samefile(bag) or (csv.parent.samefile(bag) and csv.suffix != ".csv")):
                raise RendezvousError(f"{csv} belongs to the bag; choose another --csv")
            if not force:
                raise RendezvousError(f"{csv} exists; choose another --csv, or pass --force")
    except OSError as error:
        raise RendezvousError(f"cannot write {csv}: {error.strerror}") from error


def _write_csv(csv: Path, result: Replay) -> None:
    import numpy as np

    from rendezvous_lqg.analysis.pages import writing
    from rendezvous_lqg.analysis.replay import COLUMNS

    with writing(csv), csv.open("w") as file:
        np.savetxt(file, result.track, fmt="%.9f", delimiter=",", header=",".join(COLUMNS), comments="")


def _summary(topics: SensorTopics, result: Replay) -> str:
    _, x, y, heading, *_, sigma_x, sigma_y, sigma_heading = result.track[-1]
    rejections = [f"{_CAUSES[cause]}: {count:,}" for cause, count in result.rejected.items()] or ["nothing"]
    lines = [
        ("Topics", ", ".join(name for name in topics if name)),
        ("Path", f"{result.distance:.2f} m in {result.duration:.1f} s"),
        ("End pose", f"x {x:.3f} m, y {y:.3f} m, heading {heading:.3f} rad"),
        ("Uncertainty", f"{math.hypot(sigma_x, sigma_y):.3f} m, {sigma_heading:.3f} rad (one sigma)"),
        ("Gyro bias", f"{result.gyro_bias:.2g} rad/s" if result.gyro_bias else "not observed"),
        *(("" if index else "Rejected", text) for index, text in enumerate(rejections)),
        *(("Warning", sentence) for sentence in result.warnings),
    ]
    return "\n".join(f"{label:<13}{text}" for label, text in lines)
