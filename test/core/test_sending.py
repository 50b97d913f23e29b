import numpy as np

POINT = {"goal": {"type": "point"}, "network": {"max_silence": None}}


def test_first_message_goes_at_once_and_the_next_when_the_trigger_fires(lone):
    agent = lone(trigger={"type": "send_on_delta", "beta": 0.01}, **POINT)
    sent = [agent.at(0.1 * step, x + 0j).send()[1] for step, x in enumerate([0.0, 0.09, 0.11, 0.2])]

    assert [each["sequence"].tolist() for each in sent] == [[1], [], [2], []]
    assert (sent[2]["position"], sent[2]["target"], sent[2]["speed"]) == (0.11, 0.11, 0)


def test_axis_that_did_not_fire_repeats_its_last_value(lone):
    agent = lone(trigger={"type": "send_on_delta", "beta": 0.01, "per_axis": True}, **POINT)
    agent.send()
    (message,) = agent.at(0.1, 0.2 + 0.05j).send()[1]

    assert (message["position"], message["axes"].tolist()) == (0.2, [True, False])


def test_solid_robot_keeps_its_promise_whatever_its_trigger_says(lone):
    agent = lone(trigger={"type": "periodic", "every": 1000}, safety={"max_drift": 0.05})
    assert agent.send()[1]["reach"] == 0.05
    assert [len(agent.at(0.1, x * 1j).send()[0]) for x in (0.049, 0.051)] == [0, 1]


def test_restart_counts_from_one_in_a_new_incarnation(lone):
    agent = lone()
    agent.send()
    agent.restart(np.array([0]))

    assert agent.at(0.1).send()[1][["incarnation", "sequence"]].tolist() == [(1, 1)]
