import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg import load_scenario
from rendezvous_lqg.core.agent import ITSELF
from rendezvous_lqg.core.motion import hold
from rendezvous_lqg.core.network.message import MESSAGE
from rendezvous_lqg.core.team.state import Register, TeamState
from rendezvous_lqg.sim.batch import Batch


def order(state, number, stop):
    state.take_order(ITSELF, np.array([number]), np.array([stop]))


def passed_on(state):
    message = np.zeros(1, dtype=MESSAGE)
    state.sign(0.0, ITSELF, message)
    return message[["order", "stopped"]].item()


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 9)), min_size=1))
def test_register_holds_each_agents_highest_offer_and_names_the_winner_last(offers):
    agents, numbers = np.array(offers).T
    register = Register(3)
    written = np.zeros(3, dtype=int)
    news = register.offer(agents, numbers)
    written[agents[news]] = numbers[news]

    highest = [numbers[agents == agent].max(initial=0) for agent in range(3)]
    assert register.number.tolist() == written.tolist() == highest


@given(st.lists(st.tuples(st.integers(1, 6), st.booleans()), min_size=1), st.booleans(), st.booleans())
def test_newest_order_holds_however_they_come_and_a_stop_wins_a_tie(orders, autostart, all_at_once):
    state = TeamState(1, autostart)
    if all_at_once:
        numbers, stops = map(np.array, zip(*orders, strict=True))
        state.take_order(np.zeros_like(numbers), numbers, stops)
    else:
        for each in orders:
            order(state, *each)

    assert passed_on(state) == max(orders)
    assert state.started != max(orders)[1]


def test_start_that_an_earlier_launch_knew_is_not_obeyed_but_a_stop_is():
    waiting = TeamState(1, autostart=False, spent=5)
    running = TeamState(1, autostart=True, spent=5)
    order(waiting, 5, stop=False)
    order(running, 5, stop=True)
    assert not waiting.started
    assert not running.started

    order(waiting, 6, stop=False)
    assert waiting.started


@pytest.mark.parametrize("number", [0, 7], ids=["to it alone", "to the team"])
def test_stop_outlasts_the_process_and_is_passed_on_only_if_it_was_the_teams(number):
    old = TeamState(1)
    order(old, number, stop=True)
    old.switch(ITSELF, False)
    new = TeamState(1, spent=number)
    new.resume_stop(0, old.last_stop(0))

    assert not new.started
    assert passed_on(new) == (number, bool(number))


def test_message_of_another_run_gives_its_orders_and_nothing_else(lone):
    agent = lone().told(2, run=1, order=4, stopped=True)

    assert agent.reason() == hold.STOPPED
    assert not agent.table.alive(0.0).any()


def test_stop_given_to_one_robot_of_a_simulated_team_halts_all_and_a_start_sets_them_off():
    scenario = load_scenario("swap4", {"network.loss": 0.2})
    batch = Batch(scenario, 1, np.random.SeedSequence(0), tracked=range(1))
    for step in range(300):
        if step in (60, 200):
            order(batch.agents.state, step, stop=step == 60)
        batch.step(step)
        if step == 199:
            assert (batch.holds == hold.STOPPED.code).all()
    drives = batch.tracks.command[0].any(axis=-1)

    assert drives[40:60].any(axis=0).all()
    assert not drives[130:200].any()
    assert drives[200:300].any(axis=0).all()
