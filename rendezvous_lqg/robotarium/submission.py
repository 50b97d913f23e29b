"""The files of a submission to the Robotarium."""

from rendezvous_lqg.core import triggers
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.control.stability import require_stable
from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.robotarium import experiment
from rendezvous_lqg.robotarium.flatten import flat_name, flatten
from rendezvous_lqg.robotarium.rules import needed_changes
from rendezvous_lqg.scenario import Scenario

ENTRY = "main.py"

_HEADER = "# Written by `rendezvous export robotarium` from rendezvous_lqg, under the Apache License 2.0.\n"
_MAIN = '''\
"""The entry of a Robotarium submission. Upload every file of this folder, and mark this one as main."""

from {experiment} import main

SCENARIO = (
{scenario})

if status := main(SCENARIO):
    raise SystemExit(status)
'''


def submission(scenario: Scenario) -> tuple[dict[str, str], list[str]]:
    """Return each file's text by its name, and the overrides that were applied to the scenario.

    Raises :class:`ScenarioError` for a run that the Robotarium would reject, or that cannot be exported.
    """
    changes = needed_changes(scenario)
    scenario = scenario.changed(changes)
    if not triggers.is_built_in(scenario.trigger.type):
        raise ScenarioError(
            f"trigger.type: '{scenario.trigger.type}' is your own, and its code would not be in the export. "
            f"Export with a built-in trigger; then, in {ENTRY}, name yours in SCENARIO and define it above "
            f"that, importing from {flat_name(triggers.__name__)}"
        )
    require_stable(scenario, Gains(scenario))
    # As literals, the lines stay text whatever the user wrote.
    lines = "".join(f"    {line!a}\n" for line in scenario.to_yaml().splitlines(keepends=True))
    main = _MAIN.format(experiment=flat_name(experiment.__name__), scenario=lines)
    files = {ENTRY: main, **flatten(experiment.__name__)}
    return {name: _HEADER + text for name, text in files.items()}, changes
