"""A few simulated runs of a scenario as it is, for the trouble that no rule foretells."""

import numpy as np

from rendezvous_lqg.core.motion.interface import Activity
from rendezvous_lqg.scenario import Scenario
from rendezvous_lqg.sim.batch import Batch
from rendezvous_lqg.sim.result import Result

_RUNS = 4
_QUICK = 1.5e5  # steps × (robots + 30): a few seconds
_DOING = {
    Activity.WAITING: "waiting for teammates",
    Activity.ISOLATED: "without a majority",
    Activity.BLOCKED: "held up",
    Activity.MOVING: "still under way",
}


def is_quick(scenario: Scenario) -> bool:
    """Tell whether :func:`rehearse` takes only seconds."""
    return scenario.steps * (scenario.size + 30) <= _QUICK


def rehearse(scenario: Scenario) -> tuple[bool, list[str]]:
    """Return whether the team diverges under its own trigger, and what else goes wrong."""
    batch = Batch(scenario, _RUNS, np.random.SeedSequence(0))
    with np.errstate(all="ignore"):
        result = Result(scenario, batch.run())
    found, unmet = [], ~result.scores.met
    if result.touched:
        found.append(f"robots touched in a trial of {_RUNS} runs; see `rendezvous simulate`")
    if 2 * unmet.sum() >= _RUNS:
        activity = batch.agents.motion.activity.reshape(_RUNS, -1)[unmet]
        doing = next((f", with robots {words}" for each, words in _DOING.items() if each in activity), "")
        cure = "lower control.stop_within, " * bool(scenario.control.stop_within) + "send more often"
        found.append(
            f"in a trial, {unmet.sum()} of {_RUNS} runs had not met at the last step{doing}: they were "
            f"{result.scores.believed_spread[unmet].mean():.3g} m apart by their estimates, and the "
            f"tolerance is {scenario.goal.tolerance:.3g} m; {cure}, or raise steps or the tolerance"
        )
    return result.diverged, found
