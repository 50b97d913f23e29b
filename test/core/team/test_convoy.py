import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.arrays import as_pairs, as_points
from rendezvous_lqg.core.team.convoy import convoy_places
from rendezvous_lqg.sim.batch import Batch


@given(st.integers(2, 40))
def test_places_are_centred_as_wide_as_asked_and_not_crowded(size):
    places = convoy_places(size, width=2.0)
    distances = pdist(as_pairs(places))

    assert (abs(places.mean()), distances.max()) == pytest.approx((0, 2), abs=1e-9)
    assert distances.min() > 1.5 / size**0.5


@given(st.permutations(range(5)))
def test_robots_take_distinct_places_in_the_order_of_their_bearings(order):
    starts = 2 * np.exp(2j * np.pi * (np.array(order) - 2) / 5)
    goal = {"path": [[0, 0, 0], [10, 1, 0]]}
    scenario = load_scenario(
        {"robots": [{"start": start} for start in as_pairs(starts).tolist()], "goal": goal}
    )
    batch = Batch(scenario, 1, np.random.SeedSequence(0))
    for step in range(3):
        batch.step(step)
    aim = batch.agents.task.aim(batch.now)

    assert (
        np.argsort(np.angle(aim.place - aim.point)).tolist()
        == np.argsort(np.angle(as_points(scenario.starts))).tolist()
    )
