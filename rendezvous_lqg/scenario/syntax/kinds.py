"""The kinds of value that a setting can have. Each reads itself, and describes itself for errors and docs."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from rendezvous_lqg.core.arrays import Floats
from rendezvous_lqg.core.model.mission import Curve
from rendezvous_lqg.scenario.syntax.document import MAX_TEXT, fold, shown
from rendezvous_lqg.scenario.syntax.setting import Setting, listed, suggest

LARGEST = 1e9
SMALLEST = 1e-9
MAX_CURVE_POINTS = 1000

_NUMBER = re.compile(r"[-+]?(\d+(_\d+)*(\.\d*)?|\.\d+)([eE][-+]?\d+)?")
_NOT_FINITE = re.compile(r"[-+]?\.?(inf|infinity|nan)", re.IGNORECASE)
FLAG_WORDS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclass(frozen=True)
class Kind:
    """What a value must be, in words, and the function that checks and converts it."""

    text: str
    read: Callable[[Setting], Any]
    takes_null: bool = False


def figure(value: float) -> str:
    """Return a limit or a default as one would type it."""
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:g}")


def number(least: float = -LARGEST, most: float = LARGEST, whole: bool = False, cure: str = "") -> Kind:
    """A finite number within limits, however it is typed. ``cure`` goes with one outside them."""
    noun = "a whole number" if whole else "a number"
    if most < LARGEST:
        text = f"{noun} from {figure(least)} to {figure(most)}"
    else:
        text = noun if least == -LARGEST else f"{noun}, at least {figure(least)}"

    def read(setting: Setting) -> float:
        typed = setting.text(text).replace("\u2212", "-").replace("\u2013", "-")  # as typeset in a paper
        if len(typed) > MAX_TEXT or not _NUMBER.fullmatch(typed):
            raise setting.mismatch(text, _number_cure(typed[:100]))
        value = float(typed) + 0.0  # no negative zero
        if not least <= value <= most:
            raise setting.mismatch(f"{noun} from {figure(least)} to {figure(most)}", cure)
        if whole and not value.is_integer():
            raise setting.mismatch(text, f"try {math.ceil(value)}")
        return int(value) if whole else value

    return Kind(text, read)


def _number_cure(typed: str) -> str:
    if _NOT_FINITE.fullmatch(typed):
        return "it must be finite, so give a value or leave the key out"
    if re.fullmatch(r"[-+]?[\d.]*(,[\d.]+)+([eE][-+]?\d+)?", typed):
        return "write decimals with a point, and thousands with no separator"
    if fold(typed) in ("", "none", "null", "off", "false", "no"):
        return "give a value, or leave the key out for its default"
    if typed.endswith("%"):
        return "write a fraction, such as 0.3 for 30%"
    return "write a plain number in SI units, such as 0.05 or 1e-4"


def match(typed: str, options: Collection[str]) -> str | None:
    """Return the option that was typed. Separators do not count, so TwistStamped is understood too."""
    bare = re.sub("[_ ]", "", fold(typed))
    return next((option for option in options if re.sub("[_ ]", "", fold(option)) == bare), None)


def choice(*groups: Collection[str]) -> Kind:
    """One of a few words, in any letter case. A group may be a registry, which is looked up at each read."""

    def options() -> list[str]:
        return [option for group in groups for option in group]

    def text() -> str:
        return "one of " + ", ".join(f"`{option}`" for option in options())

    def read(setting: Setting) -> str:
        typed = setting.text(text())
        if option := match(typed, options()):
            return option
        raise setting.error(f"unknown choice '{shown(typed)}'; {suggest(typed, options())}")

    return Kind(text(), read)


def _flag(setting: Setting) -> bool:
    typed = fold(setting.text("true or false"))
    if typed not in FLAG_WORDS:
        raise setting.mismatch("true or false")
    return FLAG_WORDS[typed]


FLAG = Kind("`true` or `false`", _flag)
ROBOT = Kind("a robot's name", lambda setting: setting.robot(setting.text("a robot's name")))


def _robots(setting: Setting) -> tuple[int, ...]:
    names = [setting] if isinstance(setting.node.value, str) else setting.items("a list of robots' names")
    if not names:
        raise setting.error("the list is empty; name at least one robot")
    return tuple(sorted({ROBOT.read(name) for name in names}))


ROBOTS = Kind("a list of robots' names", _robots)


def word(text: str, pattern: str, cure: str) -> Kind:
    """Text that matches a pattern."""

    def read(setting: Setting) -> str:
        typed = setting.text(text)
        if len(typed) > MAX_TEXT or not typed.isprintable() or not re.fullmatch(pattern, typed):
            raise setting.mismatch(text, cure)
        return typed

    return Kind(text, read)


def optional(kind: Kind) -> Kind:
    """A value, or null for none."""

    def read(setting: Setting) -> Any:
        return None if setting.node.null or setting.node.value in ("none", "None") else kind.read(setting)

    return Kind(f"{kind.text}, or `null`", read, takes_null=True)


def row(text: str, *kinds: Kind, rest: tuple[Any, ...] = ()) -> Kind:
    """A short list with one kind for each place. ``rest`` fills the last places if they are left out."""

    def read(setting: Setting) -> tuple[Any, ...]:
        items = setting.items(text)
        missing = len(kinds) - len(items)
        if not 0 <= missing <= len(rest):
            raise setting.mismatch(text, "put commas between the values, and write decimals with a point")
        given = (kind.read(item) for kind, item in zip(kinds, items, strict=False))
        return (*given, *rest[len(rest) - missing :])

    return Kind(text, read)


def list_of(kind: Kind, text: str, most: int) -> Kind:
    """Up to ``most`` values of one kind. Null is the empty list."""

    def read(setting: Setting) -> list[Any]:
        items = [] if setting.node.null else setting.items(text)
        if len(items) > most:
            raise setting.error(f"{len(items):,} entries are over the limit of {most:,}")
        return [kind.read(item) for item in items]

    return Kind(text, read)


def by_robot(kind: Kind, setting: Setting, fallback: Callable[[str], Any] | None) -> list[Any]:
    """Read one value for all robots, or a mapping by name with an optional ``default``, into one for each.

    ``fallback`` gives the value, from its name, of a robot for which there is none.
    """
    names = setting.team.names
    if not isinstance(setting.node.value, dict):
        return [kind.read(setting)] * len(names)

    def read(entry: Setting) -> Any:
        return ... if entry.node.null and not kind.takes_null else kind.read(entry)

    entries = setting.entries("a mapping by robot")
    values = [read(entries.pop("default")) if "default" in entries else ...] * len(names)
    for entry in entries.values():
        robot = entry.robot(entry.node.label)
        values[robot] = read(entry)
    if fallback:
        return [fallback(name) if value is ... else value for name, value in zip(names, values, strict=True)]
    if missing := [name for name, value in zip(names, values, strict=True) if value is ...]:
        raise setting.error(f"no value for {listed(missing)}; give one, or add a 'default' entry")
    return values


def matrix(least_eigenvalue: float | None = None) -> Kind:
    """A 2-by-2 matrix. With a least eigenvalue it must be symmetric and (semi)definite."""
    forms, entry = "a number, a diagonal `[a, b]` or a matrix `[[a, b], [c, d]]`", number()
    pair = row(forms, entry, entry)
    definite = "positive definite" if least_eigenvalue else "positive semidefinite"

    def read(setting: Setting) -> Floats:
        written = setting.node.value
        value: Floats
        if isinstance(written, str):
            value = entry.read(setting) * np.eye(2) + 0.0
        elif isinstance(written, list) and any(isinstance(item.value, list) for item in written):
            value = np.array(row(forms, pair, pair).read(setting))
        else:
            value = np.diag(pair.read(setting))
        if least_eigenvalue is not None:
            rounding = 1e-12 * np.abs(value).max()
            if abs(value[0, 1] - value[1, 0]) > rounding:
                raise setting.error("the matrix is not symmetric; make the two off-diagonal entries equal")
            value = (value + value.T) / 2
            if (lowest := np.linalg.eigvalsh(value)[0]) < (least_eigenvalue or -rounding):
                raise setting.error(
                    f"must be {definite}, but has the eigenvalue {lowest:g}; "
                    f"raise the diagonal until the least is {figure(least_eigenvalue)} or more"
                )
        return value

    return Kind("a matrix" if least_eigenvalue is None else f"a {definite} matrix", read)


def curve(level: Kind) -> Kind:
    """A number, or a list of [seconds, value] pairs in order of time."""
    forms = "a number or a list of `[seconds, value]` pairs"
    pairs = list_of(row("`[seconds, value]`", number(0), level), forms, MAX_CURVE_POINTS)

    def read(setting: Setting) -> Curve:
        if isinstance(setting.node.value, str):
            return ((0.0, float(level.read(setting))),)
        items = setting.items(forms)
        if not items or isinstance(items[0].node.value, str):
            raise setting.mismatch(forms, "for a value by robot, write {name: value, ...}")
        points = tuple((time, float(value)) for time, value in pairs.read(setting))
        check_rising([time for time, _ in points], items)
        return points

    return Kind(f"{level.text}, or a curve", read)


def check_rising(times: list[float], places: list[Setting]) -> None:
    """Refuse a list whose times are out of order."""
    for (earlier, later), place in zip(pairwise(times), places[1:], strict=True):
        if later <= earlier:
            raise place.error(f"{later:g} s does not come after {earlier:g} s; put the times in rising order")
