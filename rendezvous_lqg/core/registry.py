"""The tables in which triggers, laws and the other exchangeable parts are found by name."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from .errors import ScenarioError

_Part = TypeVar("_Part")
_Class = TypeVar("_Class")
_CORE = __name__.removesuffix("registry")  # how the names of the core's own modules begin

REGISTRIES: list["Registry[Any]"] = []


class Registry(dict[str, type[_Part]]):
    """The subclasses of ``base``, by name. A scenario looks its names up when it is read.

    A user's class cannot take a built-in name, unless the built-in class sets ``keeps_its_name = False``.
    """

    def __init__(self, kind: str, base: Any) -> None:
        super().__init__()
        self.kind = kind
        self._base = base
        REGISTRIES.append(self)

    def register(self, name: str) -> Callable[[_Class], _Class]:
        """Return a decorator that enters a class under this name."""
        if not (isinstance(name, str) and name.strip()):
            raise ScenarioError(
                f"a {self.kind} needs a name, as in @register_{self.kind}('mine'), not {name!r}"
            )

        def enter(part: Any) -> Any:
            self._check(name, part)
            self[name] = part
            return part

        return enter

    def is_built_in(self, name: str) -> bool:
        """Tell whether a name stands for one of this package's classes, and not for a user's own."""
        return name in self and self[name].__module__.startswith(_CORE)

    def _check(self, name: str, part: Any) -> None:
        if self.is_built_in(name) and getattr(self[name], "keeps_its_name", True):
            raise ScenarioError(f"the {self.kind} name '{name}' is built in; choose another")
        is_subclass = isinstance(part, type) and issubclass(part, self._base)
        if not is_subclass or inspect.isabstract(part):
            methods = "".join(f" with a method '{each}'" for each in self._base.__abstractmethods__)
            raise ScenarioError(
                f"the {self.kind} '{name}' must be a subclass of {self._base.__name__}{methods}"
            )
