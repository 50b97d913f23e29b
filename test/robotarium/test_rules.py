import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.robotarium import rules
from rendezvous_lqg.robotarium.rules import needed_changes, start_warnings
from rendezvous_lqg.scenario import load_scenario


def team(*places, **keys):
    return load_scenario({"robots": [{"start": [x, y, 0]} for x, y in places], **keys})


@pytest.mark.parametrize("name", ["robotarium4", "robotarium12"])
def test_the_ready_scenarios_need_no_change(name):
    assert needed_changes(load_scenario(name)) == []


@pytest.mark.parametrize(
    ("override", "cure"),
    [
        ("goal={type: point}", "type: gather"),
        ("dt=0.05", "dt: 0.033"),
        ("steps=27273", "27272 or fewer"),
        ("model=epuck2", "model: robotarium"),
        ("model=point", "model: robotarium"),
        ("model={base: robotarium, max_speed: 0.3}", "model: robotarium"),
        ("model={base: robotarium, clearance: 0.03}", "model: robotarium"),
        ("fix={period: 1}", "fix: null"),
        ("robots.0.start=[1.58, 0, 0]", "robot0 starts at or beyond .* ±1.54 m"),
        ("robots.1.start=[0, -0.95, 0]", "robot1 starts at or beyond .* ±0.94 m"),
        ("robots.3.start=[0.9, -0.25, 0]", "robot0 and robot3 start 0.25 m apart.* at least 0.3 m"),
        ("robots.3.start=[1.22, -0.5, 3.14]", "robot0 and robot3 start close and facing.* 0.35 m apart"),
    ],
)
def test_what_the_robotarium_would_reject_is_refused_with_its_cure(override, cure):
    with pytest.raises(ScenarioError, match=cure):
        needed_changes(load_scenario("robotarium4", [override]))


def test_twenty_robots_are_taken_and_one_more_is_refused():
    places = [(0.4 * x, 0.4 * y) for x in range(-3, 4) for y in (-1, 0, 1)]
    assert needed_changes(team(*places[:20], steps=27272))
    with pytest.raises(ScenarioError, match="remove 1"):
        needed_changes(team(*places))


def test_every_cause_is_named_at_once():
    with pytest.raises(ScenarioError, match=r"(?s)goal\.type.*dt:.*start 0\.165 m apart"):
        needed_changes(load_scenario("paper", ["dt=0.1"]))


def test_starts_may_be_closer_without_the_drive_to_the_start():
    assert needed_changes(team((0, 0), (0.2, 0)), drives_to_start=False)
    with pytest.raises(ScenarioError, match=r"at least 0\.185 m"):
        needed_changes(team((0, 0), (0.15, 0)), drives_to_start=False)


def test_the_papers_starts_twice_as_far_apart_are_taken_with_a_warning():
    doubled = team(*(2 * load_scenario("paper").starts[:, :2]).tolist())
    assert needed_changes(doubled)
    assert "start 0.33 m apart" in start_warnings(doubled)[0]
    assert start_warnings(load_scenario("gather12")) == start_warnings(team((0, 0))) == []


@given(st.floats(0, 2 * np.pi), st.floats(-4, 4), st.floats(-4, 4), st.floats(0.35, 0.9))
@settings(max_examples=20)
def test_the_cure_for_close_starts_holds_for_any_headings(bearing, first, second, gap):
    starts = [0, 0, first], [gap * math.cos(bearing), gap * math.sin(bearing), second]
    assert needed_changes(load_scenario({"robots": [{"start": start} for start in starts]}))


def test_a_more_cautious_model_is_taken():
    model = "model={base: robotarium, max_speed: 0.1, clearance: 0.1}"
    assert needed_changes(load_scenario("robotarium4", [model])) == []


def test_walls_only_close_in_and_noise_only_grows():
    noise = {"odom_v": 0.02, "odom_w": 0, "gyro": 0, "wheel_scale": 0}
    loose = team((0, 0), (0.5, 0), safety={"arena": [-1, 5, -5, 0.5]}, noise=noise)
    fitted = loose.changed(needed_changes(loose))
    assert fitted.safety.arena == (-1, 1.6, -1, 0.5)
    assert {key: getattr(fitted.noise, key) for key in noise} == rules.LEAST_NOISE | {"odom_v": 0.02}
    assert needed_changes(fitted) == []


_MEASURE = """
import json, numpy as np
from robotarium_plant import RobotariumPlant, open_robotarium
starts = np.column_stack([np.zeros(4), np.linspace(-0.6, 0.6, 4), np.zeros(4)])
arena = open_robotarium(starts, 0, skip_initialization=True, sim_in_real_time=False)
plant, errors = RobotariumPlant(arena), []
for step in range(600):
    left, right = np.full((2, 4), 12.5) * (1 if step % 200 < 100 else -1)
    right[0] *= -1
    readings = plant.step(arena.TIME_STEP, left, right)
    errors.append(np.array(readings) - [plant.speed, plant.turn_rate, plant.turn_rate])
print(json.dumps({
    "mean": np.mean(errors, axis=(0, 2)).tolist(),
    "deviation": np.std(errors, axis=(0, 2)).tolist(),
    "constants": [arena.TIME_STEP, *arena.BOUNDARIES, arena.WHEEL_RADIUS, arena.BASE_LENGTH,
                  arena.MAX_LINEAR_VELOCITY, arena.COLLISION_DIAMETER + 2 * arena.COLLISION_OFFSET],
}))
arena.debug()
"""


def test_our_figures_are_the_simulators_own_at_full_wheel_speed(upstream, export):
    done = upstream.run("-c", _MEASURE, cwd=export("robotarium4"))
    assert "No errors or warnings" in done.stdout, done.stdout + done.stderr
    measured, drive = json.loads(done.stdout.splitlines()[0]), rules.DRIVE
    ours = [rules.DT, *rules.ARENA, drive.wheel_radius, drive.track, drive.max_speed, drive.separation]
    assert measured["constants"] == pytest.approx(ours)
    least = np.array([rules.LEAST_NOISE[key] for key in ("odom_v", "odom_w", "gyro")])
    assert measured["deviation"] == pytest.approx(least, rel=0.08)
    assert (np.abs(measured["mean"]) < 0.1 * least).all()
