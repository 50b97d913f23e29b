"""Reading bags without ROS: ROS 1, SQLite or MCAP; a folder or one file; whole or cut short."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.typesys import Stores, TypesysError, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from rendezvous_lqg.bags.files import BagFile, find_files
from rendezvous_lqg.bags.salvage import Channel
from rendezvous_lqg.core.errors import BagError

_IDL_HEADING = re.compile(r"^={80}\nIDL: .*\n", re.MULTILINE)
_ADDED = "# Added"  # In our own definitions, this begins the fields that a release appended.


class Topic(NamedTuple):
    """A topic's type, as in ``nav_msgs/msg/Odometry`` for ROS 1 too, and its number of messages."""

    type: str
    count: int  # type: ignore[assignment]


class Message(NamedTuple):
    """A decoded message and the recorder's time for it, in seconds."""

    topic: str
    time: float
    data: Any


class Bag:
    """An open bag. ``warnings`` says what could not be read, and grows as messages are read."""

    def __init__(self, path: Path, definitions: Mapping[str, str], resources: ExitStack) -> None:
        self.warnings: list[str] = []
        self.topics: dict[str, Topic] = {}
        self._definitions = definitions
        self._files = [BagFile(file, resources, self._warn) for file in find_files(path, self._warn)]
        for file in self._files:
            for channel, count in file.counts.items():
                known = self.topics.get(channel.topic, Topic(channel.type, 0))
                if known.type == channel.type:
                    self.topics[channel.topic] = Topic(known.type, known.count + count)
        if self.warnings and not self.topics:
            raise BagError(f"{path} is cut short or damaged before its first whole message")

    def messages(self, topics: Iterable[str]) -> Iterator[Message]:
        """Yield the messages on ``topics`` in the order of recording. Topics that it lacks yield nothing."""
        wanted = set(topics)
        broken: Counter[str] = Counter()
        for file in self._files:
            decoders = {
                channel: self._decoder(channel, file.is_ros1)
                for channel in file.counts
                if channel.topic in wanted and channel.type == self.topics[channel.topic].type
            }
            for channel, time, payload in file.records(wanted):
                try:
                    data = decoders[channel](payload, channel.type)
                except Exception:  # Generated decoders raise whatever bad bytes lead them to.
                    broken[channel.topic] += 1
                else:
                    yield Message(channel.topic, time / 10**9, data)
        for topic, count in broken.items():
            self._warn(f"{count:,} of the messages on {topic} could not be decoded.")

    def _decoder(self, channel: Channel, is_ros1: bool) -> Callable[[bytes, str], Any]:
        store = _own_types(channel.type, channel.definition)
        store = store or _standard_types(is_ros1, tuple(self._definitions.items()))
        if channel.type not in store.types:
            raise BagError(f"the bag has no definition of {channel.type}, the type of {channel.topic}")
        if channel.type in self._definitions and not (is_ros1 or channel.definition):
            return functools.partial(_decode_any_release, self._definitions)
        return store.deserialize_ros1 if is_ros1 else store.deserialize_cdr

    def _warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)


@contextmanager
def open_bag(path: str | Path, definitions: Mapping[str, str] | None = None) -> Iterator[Bag]:
    """Open a bag for reading, or raise :class:`BagError`. The bag's own files are never changed.

    Bags from before Iron carry no message definitions. The standard ones are known; ``definitions`` maps
    further type names, such as ``rendezvous_lqg/msg/Estimate``, to the text of their ``.msg`` files.
    """
    with ExitStack() as resources:
        try:
            bag = Bag(Path(path), definitions or {}, resources)
        except OSError as error:
            raise BagError(f"cannot read {error.filename or path}: {error.strerror or error}") from error
        yield bag


def stamp_seconds(header: Any) -> float:
    """Return a message header's stamp in seconds."""
    return float(header.stamp.sec + header.stamp.nanosec / 10**9)


def _decode_any_release(definitions: Mapping[str, str], payload: bytes, name: str) -> Any:
    """Decode a message of ours that came without a definition, by today's or an earlier release's."""
    parts = definitions[name].split(_ADDED)
    for count in range(len(parts), 0, -1):
        with suppress(Exception):
            released = {**definitions, name: _ADDED.join(parts[:count])}
            return _standard_types(False, tuple(released.items())).deserialize_cdr(payload, name)
    raise BagError(f"a {name} is cut short")


@functools.lru_cache(maxsize=64)
def _own_types(name: str, definition: str) -> Typestore | None:
    """Return the types of a definition from a bag, or None if it is absent or incomplete."""
    if not definition:
        return None
    store = get_typestore(Stores.EMPTY)
    with suppress(TypesysError, KeyError, SyntaxError, ValueError, RecursionError):
        if _IDL_HEADING.search(definition) or re.search(r"\bmodule\s+\w+\s*{", definition):
            parts = [get_types_from_idl(part) for part in _IDL_HEADING.split(definition) if part.strip()]
            store.register({name: fields for part in parts for name, fields in part.items()})
        else:
            store.register(get_types_from_msg(definition, name))
        store.get_msgdef(name)
        return store
    return None


@functools.lru_cache(maxsize=16)
def _standard_types(is_ros1: bool, extra: tuple[tuple[str, str], ...]) -> Typestore:
    # Later distributions put their definitions in the bag.
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    for name, text in extra:
        store.register(get_types_from_msg(text, name))
    return store
