"""The scenario file: read once, validated once, then typed and frozen."""

from rendezvous_lqg.scenario.loading import Scenario, Source, as_scenario, load_scenario, parse_scenario
from rendezvous_lqg.scenario.types import Event, Fix, RosSettings

__all__ = [
    "Event",
    "Fix",
    "RosSettings",
    "Scenario",
    "Source",
    "as_scenario",
    "load_scenario",
    "parse_scenario",
]
