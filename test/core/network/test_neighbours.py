import pytest

TRIO = {"robots": [{"start": [x, 0]} for x in range(3)], "graph": "line"}


@pytest.mark.parametrize(("goal", "senders"), [("point", [1]), ("gather", [1, 2])])
def test_only_a_solid_robot_listens_beyond_its_graph_neighbours(lone, goal, senders):
    table = lone(goal=goal, **TRIO).table
    assert (table.senders[:, 0].tolist(), table.linked_slots) == (senders, 1)


def test_neighbour_is_alive_until_it_has_missed_its_heartbeats(lone):
    table = lone(network={"max_silence": 1, "delay": 0.2}).told(2).table

    assert [table.alive(now).item() for now in (3.6, 3.8)] == [True, False]
    assert table.age(1.0) == pytest.approx(1.2)
