"""The files that make up a bag, and the serialised messages in each."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from rosbags import rosbag1, rosbag2

from rendezvous_lqg.bags import salvage
from rendezvous_lqg.bags.salvage import Channel, Record, zstd
from rendezvous_lqg.core.errors import BagError

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_FILE_NAME = re.compile(r"(.*?)(?:_(\d+))?\.(?:mcap|db3|bag)(?:\.zstd|\.active)?")
_SCANNERS = {
    salvage.MCAP_MAGIC: salvage.scan_mcap,
    salvage.ROS1_MAGIC: salvage.scan_ros1,
    salvage.SQLITE_MAGIC: salvage.scan_sqlite,
}


def find_files(path: Path, warn: Callable[[str], None]) -> list[Path]:
    """Return a bag's files in the order of recording. ``path`` is one of them, or their folder."""
    if not path.exists():
        raise BagError(f"{path} does not exist")
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path]
    listed = _listed_files(path)
    if present := [file for file in listed if file.is_file()]:
        for file in listed:
            if file not in present:
                warn(f"{file.name} is missing from the bag, and its messages with it.")
        return present
    found = sorted(
        (name[1], int(name[2] or 0), file)
        for file in path.iterdir()
        if file.is_file() and (name := _FILE_NAME.fullmatch(file.name))
    )
    if not found:
        inner = sorted(str(file.parent) for file in path.glob("*/metadata.yaml"))
        raise BagError(f"{path} holds no .mcap, .db3 or .bag file" + (f"; try {inner[0]}" if inner else ""))
    if len({stem for stem, _, _ in found}) > 1 or len({number for _, number, _ in found}) < len(found):
        raise BagError(f"{path} holds several bags; name one of {', '.join(file.name for *_, file in found)}")
    return [file for *_, file in found]


def _listed_files(folder: Path) -> list[Path]:
    """Return the files that metadata.yaml lists. A crash may lose it, but it holds nothing vital."""
    try:
        metadata = yaml.safe_load((folder / "metadata.yaml").read_bytes())["rosbag2_bagfile_information"]
        return [folder / Path(name).name for name in metadata["relative_file_paths"]]
    except (OSError, yaml.YAMLError, KeyError, TypeError, RecursionError):
        return []


class BagFile:
    """One open file, read through its index if that is whole and from its start if not.

    Damaged data can raise nearly anything in a parser or a decompressor, hence the wide ``except`` clauses.
    """

    def __init__(self, path: Path, resources: ExitStack, warn: Callable[[str], None]) -> None:
        self._name, self._warn = path.name, warn
        if not path.is_file():
            raise BagError(f"{path} is not a file or a folder")
        self._path = _unpacked(path, resources) if _head(path).startswith(_ZSTD_MAGIC) else path
        head = _head(self._path)
        magic = next((magic for magic in _SCANNERS if head.startswith(magic)), None)
        if magic is None:
            raise BagError(f"{path} is {'not a ROS 1, SQLite or MCAP bag' if head else 'empty'}")
        self.is_ros1, self._scan = magic == salvage.ROS1_MAGIC, _SCANNERS[magic]
        self.counts: Counter[Channel] = Counter()
        self._reader: rosbag1.Reader | rosbag2.Reader | None = None
        if not salvage.sqlite_journals(path):
            with suppress(Exception):
                reader = rosbag1.Reader(self._path) if self.is_ros1 else rosbag2.Reader(self._path)
                reader.open()
                resources.callback(reader.close)
                self._reader = reader
        if self._reader:
            self._channels = {
                link.id: Channel(link.topic, link.msgtype, link.msgdef.data)
                for link in self._reader.connections
            }
            for link in self._reader.connections:
                self.counts[self._channels[link.id]] += link.msgcount
            return
        if magic == salvage.SQLITE_MAGIC:
            self._path = salvage.copy_sqlite(self._path, _scratch(resources))
        self.counts.update(channel for channel, _, _ in self._salvaged())
        warn(
            f"{self._name} has no usable index, as when it is cut short or its recorder is killed. "
            f"{self.counts.total():,} messages could be read from it."
        )

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """Yield the messages on ``topics``, up to any damage."""
        try:
            for channel, time, payload in self._indexed(topics) if self._reader else self._salvaged():
                if channel.topic in topics:
                    # A ROS 2 message starts with a zero byte unless the recorder has compressed it.
                    packed = not self.is_ros1 and payload[:4] == _ZSTD_MAGIC
                    yield channel, time, zstd.decompress(payload) if packed else payload
        except Exception as error:
            self._warn(f"{self._name} is damaged, and was read only up to there: {error}")

    def _indexed(self, topics: Collection[str]) -> Iterator[Record]:
        assert self._reader
        if links := [link for link in self._reader.connections if link.topic in topics]:
            for link, time, payload in self._reader.messages(links):
                yield self._channels[link.id], time, payload

    def _salvaged(self) -> Iterator[Record]:
        with suppress(Exception):
            yield from self._scan(self._path)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _scratch(resources: ExitStack) -> Path:
    return Path(resources.enter_context(TemporaryDirectory(prefix="rendezvous-")))


def _unpacked(path: Path, resources: ExitStack) -> Path:
    """Decompress a file into a temporary one, as far as it goes."""
    copy = _scratch(resources) / path.stem
    with zstd.open(path) as packed, copy.open("wb") as file, suppress(EOFError, zstd.ZstdError):
        while block := packed.read1():
            file.write(block)
    return copy
