"""Reads one of our serialized messages as plain values, several times as fast as rclpy builds its object."""

import importlib
import re
import struct
from collections.abc import Callable
from functools import cache
from itertools import groupby
from operator import itemgetter
from types import SimpleNamespace
from typing import Any

_CODES = {"boolean": "?", "double": "d", "int32": "i", "int64": "q", "uint16": "H", "uint32": "I"}
_NUMBERS = re.compile(rf"({'|'.join(_CODES)})(?:\[(\d+)\])?")
_SEQUENCE = re.compile(r"sequence<(\S+), (\d+)>")


def unpack(data: bytes, kind: Any) -> Any:
    """Return a message of a generated class as a namespace, with tuples for arrays.

    Fields past the end of the data are zero, so a message from an earlier release is read too.
    """
    return _Reader(data).message(kind)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._order, self._data, self._at = "<" if data[1:2] == b"\x01" else ">", data[4:], 0

    def message(self, kind: Any) -> SimpleNamespace:
        fields: dict[str, Any] = {}
        for names, types in _parts(kind):
            values = self._numbers(types) if type(types) is tuple else (self._other(types),)
            fields.update(zip(names, values, strict=False))
        return SimpleNamespace(**fields)

    def _numbers(self, types: tuple[str, ...]) -> tuple[Any, ...]:
        layout, by_field = _layout(types, self._order, self._at % 8)
        return by_field(layout.unpack(self._take(layout.size).ljust(layout.size, b"\0")))

    def _other(self, type_name: Any) -> Any:
        if type_name == "string":
            return self._take(self._numbers(("uint32",))[0])[:-1].decode(errors="replace")
        if sequence := _SEQUENCE.fullmatch(type_name):
            return [
                self._other(sequence[1]) for _ in range(min(self._numbers(("uint32",))[0], int(sequence[2])))
            ]
        return self.message(_class_of(type_name))

    def _take(self, size: int) -> bytes:
        start, self._at = self._at, self._at + size
        return self._data[start : self._at]


@cache
def _class_of(type_name: str) -> Any:
    package, name = type_name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


@cache
def _parts(kind: Any) -> list[tuple[tuple[str, ...], Any]]:
    """Return the names and types of each run of numbers, and the name and type of each other field."""
    parts: list[tuple[tuple[str, ...], Any]] = []
    fields = kind.get_fields_and_field_types().items()
    for numeric, run in groupby(fields, lambda field: bool(_NUMBERS.fullmatch(field[1]))):
        names, types = zip(*run, strict=True)
        parts += (
            [(names, types)]
            if numeric
            else [((name,), each) for name, each in zip(names, types, strict=True)]
        )
    return parts


@cache
def _layout(
    types: tuple[str, ...], order: str, start: int
) -> tuple[struct.Struct, Callable[[Any], tuple[Any, ...]]]:
    """Return the struct of a run of numbers that begins at this offset, and what groups them by field."""
    codes, count = order, 0
    places: list[int | slice] = []
    for type_name in types:
        number, _, length = type_name.rstrip("]").partition("[")
        padding = -(start + struct.calcsize(codes)) % struct.calcsize(order + _CODES[number])
        codes += f"{padding}x{length}{_CODES[number]}"
        places.append(slice(count, count + int(length)) if length else count)
        count += int(length or 1)
    return struct.Struct(codes), itemgetter(*places, 0)  # With a single place it would return no tuple.
