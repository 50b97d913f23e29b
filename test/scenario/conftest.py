"""A small team to which each test adds the lines that it is about."""

import pytest

from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.scenario import parse_scenario

TEAM = """\
robots:
  - {name: a, start: [0, 0, 0.5]}
  - {name: b, start: [1, 0]}
  - {name: c, start: [0, 1, -1]}
"""


@pytest.fixture(scope="session")
def team():
    """Load robots a, b and c, with more text from line 5 on."""
    return lambda text="", overrides=(): parse_scenario(TEAM + text, overrides)


@pytest.fixture(scope="session")
def refusal():
    """Return the message with which a call refuses its scenario."""

    def message(load, *arguments):
        with pytest.raises(ScenarioError) as caught:
            load(*arguments)
        return str(caught.value)

    return message
