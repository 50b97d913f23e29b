"""Turns YAML text, or Python data, into a tree that remembers where each value was written.

Scalars stay text until the schema says what they are, so ``1e-4`` can be a number and ``no`` a name.
"""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import yaml

from rendezvous_lqg.core.errors import ScenarioError

MAX_BYTES = 8 * 2**20
MAX_DEPTH = 20
MAX_TEXT = 255
MAX_VALUES = 250_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "seq", "map")
}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# What a copy from a web page or a PDF leaves behind: odd spaces and invisible marks.
_RETYPED = {
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f", ""),
    # A file in a legacy code page has these in its comments. YAML refuses them, or breaks the line there.
    **dict.fromkeys([*map(chr, range(0x7F, 0xA0)), "\u2028", "\u2029"], "\ufffd"),
}


class Node(NamedTuple):
    """A value and its origin. A mapping's keys are folded; each entry keeps its key as typed in ``label``."""

    value: str | list[Node] | dict[str, Node]
    source: str
    line: int | None = None
    label: str = ""
    quoted: bool = False

    @property
    def null(self) -> bool:
        """Whether the value was left out or written as null."""
        return isinstance(self.value, str) and not self.quoted and self.value.lower() in ("", "~", "null")

    def error(self, key: str, problem: str) -> ScenarioError:
        """Return the error for a problem with this value, whose dotted key is ``key``."""
        problem = problem.replace("`", "")  # the schema's words are marked up for the docs
        place = self.source if self.line is None else f"{self.source}, line {self.line}"
        return ScenarioError(": ".join(part for part in (place, key, problem) if part))


def fold(word: str) -> str:
    """Return the form in which keys, choices and robots' names are compared."""
    return unicodedata.normalize("NFKC", word).strip().lower().replace("-", "_")


def shown(text: str) -> str:
    """Return a user's text fit for a message: on one line, and short."""
    short = text if len(text) <= 70 else text[:67] + "..."
    return short if short.isprintable() else repr(short)[1:-1]


def below(key: str, part: str | int) -> str:
    """Return the dotted key of an entry."""
    return f"{key}.{shown(str(part))}" if key else shown(str(part))


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or UTF-32. Settings are ASCII, so another code page spoils only comments."""
    return data.decode(json.detect_encoding(data), errors="replace")


def from_text(text: str, source: str, key: str = "") -> Node:
    """Parse one YAML document. With a ``key`` it is that setting's value, and lines are not counted."""
    if len(text) > MAX_BYTES:
        raise ScenarioError(f"{source}: larger than the limit of {MAX_BYTES // 2**20} MiB")
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if not text.isascii() or "\x7f" in text:
        text = text.translate(str.maketrans(_RETYPED))
    parser = _Parser(text, source, numbered=not key)
    if found := _UNPRINTABLE.search(text):
        where = parser.at(text.count("\n", 0, found.start()))
        raise where.error(key, f"holds the character {found.group()!r}; a scenario is a YAML text file")
    try:
        return parser.document(key)
    except yaml.MarkedYAMLError as error:
        raise parser.explain(error) from None
    except (yaml.YAMLError, ValueError, OverflowError):  # an escape that names no character
        raise ScenarioError(f"{source}: not valid YAML; check the backslashes in quoted text") from None


def from_python(data: object, source: str, key: str = "") -> Node:
    """Convert mappings, sequences, numbers and text, NumPy's included."""
    budget = _Budget()

    def convert(value: object, key: str, depth: int) -> Node:
        here = Node("", source)
        budget.spend(here, key, depth)
        if isinstance(value, np.ndarray | np.generic):
            _Budget().spend(here, key, depth, value.size)  # before the copy is made
            value = value.tolist()
        if isinstance(value, Mapping):
            entries: dict[str, Node] = {}
            for name, entry in value.items():
                _add(entries, convert(entry, below(key, name), depth + 1)._replace(label=str(name)), key)
            return Node(entries, source)
        if isinstance(value, list | tuple | range):
            return Node([convert(item, below(key, n), depth + 1) for n, item in enumerate(value)], source)
        if isinstance(value, int) and value.bit_length() > 1000:
            raise here.error(key, "the number is far too large")
        if value is None or isinstance(value, str | int | float | np.floating):
            return Node("null" if value is None else str(value), source, quoted=isinstance(value, str))
        raise here.error(key, f"expected a number, text, a list or a mapping, not a {type(value).__name__}")

    return convert(data, key, 0)


def _add(entries: dict[str, Node], entry: Node, key: str) -> None:
    first = entries.setdefault(fold(entry.label), entry)
    if first is not entry:
        earlier = f" (first on line {first.line})" if first.line else ""
        raise entry.error(below(key, entry.label), f"repeated key{earlier}; keep one, or merge the two")


class _Budget:
    """Refuses a tree that is too deep or too large while it is being built."""

    def __init__(self) -> None:
        self.spent = 0

    def spend(self, where: Node, key: str, depth: int, values: int = 1) -> None:
        self.spent += values
        if depth > MAX_DEPTH:
            raise where.error(shown(key), f"nested deeper than the limit of {MAX_DEPTH} levels")
        if self.spent > MAX_VALUES:
            raise where.error(shown(key), f"over the limit of {MAX_VALUES:,} values, aliases expanded")


class _Parser:
    """Builds the tree from YAML's events. PyYAML's own composer has no limits and drops repeated keys."""

    def __init__(self, text: str, source: str, numbered: bool) -> None:
        self._text, self._source, self._numbered = text, source, numbered
        self._events: Iterator[Any] = yaml.parse(text, _LOADER)
        self._budget = _Budget()
        self._anchors: dict[str, tuple[Node, int]] = {}

    def at(self, line_index: int) -> Node:
        """Return an empty value on a line, counted from zero."""
        return Node("", self._source, line_index + 1 if self._numbered else None)

    def document(self, key: str) -> Node:
        """Return the one document that is not empty."""
        root = Node("", self._source)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and not (node := self._node(event, key, 0)).null:
                if not root.null:
                    raise node.error(key, "a second document starts here; remove the '---' before it")
                root = node
        return root

    def explain(self, error: yaml.MarkedYAMLError) -> ScenarioError:
        """Return a syntax error with its line and its likeliest cure."""
        lines = self._text.splitlines() or [""]
        index = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        if "nesting" in (error.problem or ""):  # libyaml looks ahead, and may reach its own limit first
            cure = f"the limit is {MAX_DEPTH} levels"
        elif lines[index].lstrip().startswith("```"):
            cure = "remove the lines of the Markdown code fence"
        elif "\t" in lines[index]:
            cure = "use spaces, not tabs"
        elif error.context_mark and re.search("flow (seq|map)|quoted", error.context or ""):
            opened = f" on line {error.context_mark.line + 1}" if self._numbered else ""
            cure = f"check the commas, and close the bracket or quote that opens{opened}"
        else:
            cure = "check the indentation, and that each key is followed by a colon and a space"
        return self.at(index).error(
            "", f"not valid YAML ({error.problem}) in '{shown(lines[index])}'; {cure}"
        )

    def _node(self, event: Any, key: str, depth: int) -> Node:
        here = self.at(event.start_mark.line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise here.error(key, f"no complete value above has the anchor &{shown(str(event.anchor))}")
            node, size = self._anchors[event.anchor]
            self._budget.spend(here, key, depth, size)
            return node._replace(line=here.line)
        if event.tag not in _PLAIN_TAGS:
            raise here.error(key, f"the tag '{shown(event.tag)}' is not supported; write the plain value")
        before = self._budget.spent
        self._budget.spend(here, key, depth)
        if isinstance(event, yaml.ScalarEvent):
            if len(event.value) > MAX_TEXT:
                raise here.error(key, f"'{shown(event.value)}' is over the limit of {MAX_TEXT} characters")
            node = Node(event.value, here.source, here.line, quoted=bool(event.style))
        elif isinstance(event, yaml.SequenceStartEvent):
            items = [self._node(item, below(key, n), depth + 1) for n, item in enumerate(self._inside())]
            node = Node(items, here.source, here.line)
        else:
            node = Node(self._mapping(key, depth + 1), here.source, here.line)
        if event.anchor:
            self._anchors[event.anchor] = node, self._budget.spent - before
        return node

    def _inside(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, key: str, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for event in self._inside():
            name = self._node(event, key, depth)
            if not isinstance(name.value, str):
                raise name.error(key, "a key must be a word, not a list or a mapping")
            entry = self._node(next(self._events), below(key, name.value), depth)
            _add(entries, entry._replace(label=name.value, line=name.line), key)
        if merge := entries.pop("<<", None):
            for base in merge.value if isinstance(merge.value, list) else [merge]:
                if not isinstance(base.value, dict):
                    raise merge.error(key, "'<<' merges mappings only")
                for folded, entry in base.value.items():
                    entries.setdefault(folded, entry)
        return entries
