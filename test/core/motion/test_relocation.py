import numpy as np
import pytest

from rendezvous_lqg.core.motion.relocation import Relocation
from rendezvous_lqg.core.safety.surroundings import Gaps, Surroundings

FORMATION = {"offsets": {"a": [-1, 0], "b": [1, 0]}, "tolerance": 0.1}
YES = np.array([True])


def relocation_of(agent):
    return Relocation(agent.mission, agent.table, agent.task)


def seconds_until_displaced(relocation, content=False):
    """Something stays on the robot's place, 0.5 m to its right."""
    for step in range(1, 400):
        around = Surroundings(np.array([0.5 + 0j]))
        around.note_takers(np.array([[True]]), Gaps(np.array([[1 + 0j]]), np.array([[0.5]])))
        relocation.look(around, np.array([content]))
        if relocation.displaced:
            return 0.1 * step
    return None


@pytest.mark.parametrize(("goal", "patience"), [(FORMATION, 5), ("gather", 25)])
def test_robot_gives_up_on_a_place_that_stays_taken_unless_it_is_content(lone, goal, patience):
    assert seconds_until_displaced(relocation_of(lone(goal=goal))) == pytest.approx(patience, abs=0.2)
    assert seconds_until_displaced(relocation_of(lone(goal=goal)), content=True) is None


def test_new_place_puts_the_whole_formation_on_this_side(lone):
    relocation = relocation_of(lone(goal=FORMATION))
    seconds_until_displaced(relocation)

    teammate = relocation.shift + 2
    assert teammate == pytest.approx(0.5 - 0.24)


def test_time_held_up_adds_up_for_one_place_and_begins_anew_with_another(lone):
    relocation = relocation_of(lone(goal=FORMATION))
    gives_up = [relocation.gives_up(YES, np.array([0j])).item() for _ in range(610)]

    assert gives_up.index(True) == pytest.approx(600, abs=1)
    assert not relocation.gives_up(YES, np.array([1j]))
