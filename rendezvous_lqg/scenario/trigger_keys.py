"""The ``trigger`` section, whose keys come from the triggers that are registered when it is read."""

import dataclasses
import math
from collections.abc import Callable
from numbers import Real

from rendezvous_lqg.core import triggers
from rendezvous_lqg.core.model.mission import Curve, Mission, TriggerSettings
from rendezvous_lqg.scenario.frozen import FrozenMapping
from rendezvous_lqg.scenario.syntax.document import fold, shown
from rendezvous_lqg.scenario.syntax.kinds import FLAG, by_robot, choice, curve, match, number
from rendezvous_lqg.scenario.syntax.section import Derived, Key, Section
from rendezvous_lqg.scenario.syntax.setting import Setting, listed, suggest

DEFAULT_TRIGGER = "predictive"
_COMMON = ("per_axis", "reference")

_ABOUT = {
    "every": "`periodic` sends every so many steps; so does `periodic_plans`, by default every 30",
    "beta": "β (m²). `send_on_delta` sends when ‖e‖² ≥ β, and `mixed` when ‖e‖² ≥ α‖x̂‖² + β",
    "alpha": "α. `relative` sends when ‖e‖² ≥ α‖x̂‖²; `mixed` and `mixed_with_course` have both α and β",
    "gamma": "γ. `integral` sends when Σ‖e‖‖x̂‖ ≥ γΣ‖x̂‖², summed since the last message",
    "fraction": "`predictive` sends when the robot is off its plan by this part of what is still at stake",
}


def trigger_section(chosen: str | None = None) -> Section:
    """Return the section with every trigger's parameters, so that a change of type leaves a file valid."""
    keys: dict[str, Key] = {}
    for name in triggers.TRIGGERS:
        for parameter, default in parameters_of(name).items():
            if name == chosen or fold(parameter) not in keys:
                level = number(1, whole=True) if parameter == "every" else number(0)
                keys[fold(parameter)] = Key(
                    parameter,
                    curve(level if triggers.is_built_in(name) else number()),
                    _ABOUT.get(parameter, ""),
                    ... if default is None and name == chosen else Derived(f"{default or 0:g}"),
                    by_robot=True,
                )
    return Section(
        Key(
            "type",
            choice(list(triggers.TRIGGERS)),
            "The rule that decides when to send",
            Derived(f"`{DEFAULT_TRIGGER}`, or the one whose parameters are given"),
        ),
        *keys.values(),
        Key("per_axis", FLAG, "Whether x and y are judged separately"),
        Key("reference", choice(["neighbours", "origin"]), "What ‖x̂‖ is measured from"),
        defaults=TriggerSettings,
        shorthand="type",
    )


def read_trigger(setting: Setting, recorded: bool = False) -> TriggerSettings:
    """Return the chosen trigger's settings. Other triggers' parameters are checked, and then left out."""
    named = setting if isinstance(setting.node.value, str) else setting.at("type")
    if (
        isinstance(name := named.node.value, str)
        and not named.node.null
        and not match(name, triggers.TRIGGERS)
    ):
        if recorded:
            return _unknown(name, setting)
        raise named.error(
            f"unknown choice '{shown(name)}'; {suggest(name, triggers.TRIGGERS)} "
            "(for a trigger of your own, pass --plugin FILE or plugin:=FILE)"
        )
    section = trigger_section()
    written = section.written(setting)
    name = section.keys["type"].read(written.get("type"), setting, None) or _obvious(setting, written)
    section, parameters = trigger_section(name), parameters_of(name)
    defaults = {key.name: _constant(0.0) for key in section.keys.values() if key.name not in parameters}
    defaults |= {key: _constant(value) for key, value in parameters.items() if value is not None}
    values = section.read(setting, defaults)
    thresholds = FrozenMapping({key: tuple(values[key]) for key in parameters})
    plans = triggers.TRIGGERS[name].predictor.announces_plans()
    return TriggerSettings(name, thresholds, values["per_axis"], values["reference"], plans)


def _unknown(name: str, setting: Setting) -> TriggerSettings:
    """Return the settings of a trigger whose code is not here, with whatever parameters were written."""
    written = setting.entries("a mapping") if isinstance(setting.node.value, dict) else {}
    common = [trigger_section().keys[key].read(written.pop(key, None), setting, None) for key in _COMMON]
    thresholds = {
        entry.node.label: tuple(by_robot(curve(number()), entry, _constant(math.inf)))
        for key, entry in written.items()
        if key != "type" and not entry.node.null
    }
    return TriggerSettings(name, FrozenMapping(thresholds), *common)


def parameters_of(name: str) -> dict[str, float | None]:
    """Return the numeric fields of a trigger's dataclass with their defaults; None where it has none."""
    trigger = triggers.TRIGGERS[name]
    fields: tuple[dataclasses.Field[object], ...] = (
        dataclasses.fields(trigger) if dataclasses.is_dataclass(trigger) else ()
    )
    parameters: dict[str, float | None] = {}
    for field in fields:
        if field.init and field.default is field.default_factory is dataclasses.MISSING:
            parameters[field.name] = None
        elif field.init and isinstance(field.default, Real) and not isinstance(field.default, bool):
            parameters[field.name] = float(field.default)
    return parameters


def triggers_to_try(mission: Mission) -> list[str]:
    """Return the triggers that have something to show on a mission, and a default for each parameter."""
    complete = [name for name in triggers.TRIGGERS if None not in parameters_of(name).values()]
    if mission.goal.path is not None:
        return complete
    return [name for name in complete if not triggers.TRIGGERS[name].needs_a_path]


def _constant(value: float) -> Callable[[str], Curve]:
    return lambda _robot: ((0.0, value),)


def _obvious(setting: Setting, written: dict[str, Setting]) -> str:
    """Return the trigger that has just the parameters that were written."""
    given = written.keys() - {"type", *_COMMON}
    if not given:
        return DEFAULT_TRIGGER
    for name in triggers.TRIGGERS:
        if set(map(fold, parameters_of(name))) == given:
            return name
    raise setting.at("type").error(
        f"missing, and no trigger has just {listed(sorted(given))}; "
        f"choose from {listed(triggers.TRIGGERS, 20)}"
    )
