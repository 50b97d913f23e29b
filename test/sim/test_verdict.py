import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg.scenario.obstacles import Obstacles
from rendezvous_lqg.sim import verdict
from rendezvous_lqg.sim.ways import shortest_ways

ROOM = ("polygon", ((-3, -2), (3, -2), (3, 2), (-3, 2)))
PARTITION = ("segment", ((0, -2), (0, 1)))
PAIR = np.array([-1, 1], dtype=complex)
BOTH = np.array([True, True])


def way(*shapes):
    return shortest_ways(Obstacles(shapes), PAIR)[0, 1]


@pytest.mark.parametrize(
    ("shapes", "length"),
    [
        ([ROOM], 2),
        ([("segment", ((0, -0.5), (0, 1)))], 2 * math.hypot(1, 0.5)),
        ([ROOM, ("segment", ((0, -0.5), (0, 2)))], 2 * math.hypot(1, 0.5)),
        ([ROOM, ("segment", ((0, -2), (0, 0.5))), ("segment", ((0, 0.5), (0, 1.5)))], 2 * math.hypot(1, 1.5)),
        ([("polygon", ((-0.5, -1), (0.5, -1), (0.5, 1), (-0.5, 1)))], 1 + 2 * math.hypot(0.5, 1)),
        ([("circle", (0, 0, 0.5))], 3**0.5 + math.pi / 6),
        ([ROOM, ("segment", ((-0.5, -2), (-0.5, 1))), ("segment", ((0.5, 2), (0.5, -1)))], 2 * 5**0.5),
        ([ROOM, ("segment", ((0, -2), (0, 2)))], math.inf),
    ],
    ids=["open", "screen", "joined to a wall", "in two parts", "cabinet", "pillar", "zigzag", "shut"],
)
def test_way_goes_round_what_is_between_and_through_no_joint(shapes, length):
    assert way(*shapes) == pytest.approx(length, abs=2e-3)


@given(st.integers(0, 999))
def test_ways_are_a_metric_that_a_further_obstacle_can_only_lengthen(seed):
    random = np.random.default_rng(seed)
    screens = [("segment", tuple(map(tuple, ends))) for ends in random.uniform(-2, 2, (5, 2, 2))]
    points = random.uniform(-2, 2, (4, 2)) @ [1, 1j]
    fewer, ways = (shortest_ways(Obstacles(tuple(each)), points) for each in (screens[:4], screens))

    assert ways == pytest.approx(ways.T)
    assert (fewer >= np.abs(points[:, None] - points) - 1e-9).all()
    assert (ways >= fewer - 1e-3).all()
    assert (ways[:, None] <= ways[:, :, None] + ways + 1e-3).all()


@pytest.mark.parametrize(
    ("shape", "spread"),
    [(("circle", (0, 0, 0.8)), 0.0), (("segment", ((0, -4), (0, 4))), 2 * 17**0.5 - math.pi)],
    ids=["pillar", "wall"],
)
def test_formation_may_stand_round_a_pillar_but_not_on_both_sides_of_a_wall(shape, spread):
    assert verdict.spread(PAIR[None], PAIR, BOTH, Obstacles((shape,))) == pytest.approx([spread], abs=1e-3)


def test_dead_robot_behind_a_wall_does_not_count():
    team, working = np.array([[-1, -1.5, 1]], dtype=complex), np.array([True, True, False])
    assert verdict.spread(team, 0 * team[0], working, Obstacles((ROOM, PARTITION))) == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("shapes", "distance"),
    [([ROOM, PARTITION], math.hypot(0.5, 1) + math.hypot(0.2, 1)), ([("circle", (0.2, 0, 0.3))], 0.7)],
    ids=["behind a wall", "in a bin"],
)
def test_goal_is_as_far_as_the_way_to_it_unless_none_leads_there(shapes, distance):
    team = np.array([[-0.5, -0.4]], dtype=complex)
    found = verdict.distance_from_goal(team, 0.2, 0 * PAIR, BOTH, Obstacles(tuple(shapes)))
    assert found == pytest.approx([distance], abs=1e-3)
