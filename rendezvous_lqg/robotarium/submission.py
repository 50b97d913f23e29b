"""The files of a submission to the Robotarium."""

import ast
import sys
from pathlib import Path

from rendezvous_lqg.core import triggers
from rendezvous_lqg.core.control.gains import Gains
from rendezvous_lqg.core.control.stability import require_stable
from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.robotarium import experiment
from rendezvous_lqg.robotarium.flatten import PACKAGE, flat_name, flatten, needed_imports
from rendezvous_lqg.robotarium.rules import needed_changes
from rendezvous_lqg.scenario import Scenario

ENTRY = "main.py"
_OWN = "own_trigger"
_AT_THE_TESTBED = {"matplotlib", "numpy", "rps", "scipy", "yaml", *sys.stdlib_module_names}

_HEADER = "# Written by `rendezvous export robotarium` from rendezvous_lqg, under the Apache License 2.0.\n"
_MAIN = '''\
"""The entry of a Robotarium submission. Upload every file of this folder, and mark this one as main."""

from {experiment} import main
{trigger}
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
    require_stable(scenario, Gains(scenario))
    # As literals, the lines stay text whatever the user wrote.
    lines = "".join(f"    {line!a}\n" for line in scenario.to_yaml().splitlines(keepends=True))
    own, registration = _own_trigger(scenario.trigger.type)
    main = _MAIN.format(experiment=flat_name(experiment.__name__), trigger=registration, scenario=lines)
    files = {ENTRY: main, **flatten(experiment.__name__, own)}
    if own and (absent := _imported(files) - _AT_THE_TESTBED - {Path(name).stem for name in files}):
        raise ScenarioError(
            f"{own[_OWN]} needs {', '.join(sorted(absent))}, which the Robotarium does not have; keep the "
            f"trigger in one file that takes its names 'from {PACKAGE} import ...', and NumPy's and SciPy's"
        )
    return {name: text if name == f"{_OWN}.py" else _HEADER + text for name, text in files.items()}, changes


def _own_trigger(name: str) -> tuple[dict[str, Path], str]:
    """Return the file of a trigger that is the user's, and the lines that register it."""
    if triggers.is_built_in(name):
        return {}, ""
    trigger = triggers.TRIGGERS[name]
    module = sys.modules[trigger.__module__]
    if not str(getattr(module, "__file__", "")).endswith(".py"):
        raise ScenarioError(f"trigger.type: '{name}' has no source file to export; give it with --plugin")
    lines = f"import {_OWN}\n"
    if getattr(module, trigger.__name__, None) is trigger:  # An entry point needs no decorator.
        lines += f"from {flat_name(triggers.__name__)} import register_trigger\n\n"
        lines += f"register_trigger({name!a})({_OWN}.{trigger.__name__})\n"
    return {_OWN: Path(str(module.__file__))}, lines


def _imported(files: dict[str, str]) -> set[str]:
    """Return the top-level names of all that these sources import."""
    names = set()
    for name, text in files.items():
        for node in needed_imports(text, is_ours=name != f"{_OWN}.py"):
            if isinstance(node, ast.Import):
                names |= {alias.name.partition(".")[0] for alias in node.names}
            else:
                names.add("." * node.level + (node.module or "").partition(".")[0])
    return names
