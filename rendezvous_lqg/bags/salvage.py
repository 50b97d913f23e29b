"""Reading a bag file from its start, for when a crash or a broken copy has cost it its index.

``rosbags`` refuses such files. Each scanner here yields the whole messages before the damage, in file order,
and then ends or raises.
"""

import bz2
import mmap
import shutil
import sqlite3
import struct
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import lz4.frame  # type: ignore[import-untyped]
from rosbags.typesys.msg import normalize_msgtype

if sys.version_info >= (3, 14):
    from compression import zstd as zstd
else:
    from backports import zstd as zstd

MCAP_MAGIC = b"\x89MCAP0\r\n"
ROS1_MAGIC = b"#ROSBAG V2.0\n"
SQLITE_MAGIC = b"SQLite format 3\0"

_LARGEST_CHUNK = 1 << 30
_DECOMPRESSORS: dict[bytes, Any] = {
    b"zstd": zstd.ZstdDecompressor,
    b"lz4": lz4.frame.LZ4FrameDecompressor,
    b"bz2": bz2.BZ2Decompressor,
}
_MCAP_SCHEMA, _MCAP_CHANNEL, _MCAP_MESSAGE, _MCAP_CHUNK = 3, 4, 5, 6
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"


class Channel(NamedTuple):
    """A topic as one file declares it. ``definition`` is empty if the file has none."""

    topic: str
    type: str
    definition: str


Record = tuple[Channel, int, bytes]
"""A message's channel, the recorder's time in nanoseconds, and its serialised form."""


def scan_mcap(path: Path) -> Iterator[Record]:
    """Yield the messages of an MCAP file."""
    schemas, channels = {0: ("", "")}, {}
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for kind, body in _mcap_records(data, len(MCAP_MAGIC)):
            if kind == _MCAP_SCHEMA:
                name, at = _sized(body, 2)
                _, at = _sized(body, at)
                schemas[struct.unpack_from("<H", body)[0]] = name.decode(), _sized(body, at)[0].decode()
            elif kind == _MCAP_CHANNEL:
                channel, schema = struct.unpack_from("<HH", body)
                channels[channel] = Channel(_sized(body, 4)[0].decode(), *schemas[schema])
            elif kind == _MCAP_MESSAGE:
                channel, _, time = struct.unpack_from("<HIQ", body)
                yield channels[channel], time, body[22:]


def scan_ros1(path: Path) -> Iterator[Record]:
    """Yield the messages of a ROS 1 bag."""
    channels = {}
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        for header, body in _ros1_records(data, len(ROS1_MAGIC)):
            if header[b"op"] == _ROS1_CONNECTION:
                details = _ros1_fields(body)
                channels[header[b"conn"]] = Channel(
                    header[b"topic"].decode(),
                    normalize_msgtype(details[b"type"].decode()),
                    details[b"message_definition"].decode(),
                )
            elif header[b"op"] == _ROS1_MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield channels[header[b"conn"]], seconds * 10**9 + nanoseconds, body


def scan_sqlite(path: Path) -> Iterator[Record]:
    """Yield the messages of a rosbag2 database, which must be a :func:`copy_sqlite` of the user's."""
    with closing(sqlite3.connect(path)) as database:
        # This accepts a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema = ON")
        definitions = {}
        with suppress(sqlite3.DatabaseError):  # Bags have had this table since Iron.
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query))
        channels = {
            key: Channel(topic, kind, definitions.get(kind, ""))
            for key, topic, kind in database.execute("SELECT id, name, type FROM topics")
        }
        query = "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        for key, time, payload in database.execute(query):
            yield channels[key], time, payload


def sqlite_journals(path: Path) -> list[Path]:
    """Return the files beside a database in which a recorder that crashed has left changes."""
    beside = (path.with_name(path.name + ending) for ending in ("-wal", "-journal"))
    return [journal for journal in beside if journal.is_file() and journal.stat().st_size]


def copy_sqlite(path: Path, folder: Path) -> Path:
    """Copy a database with its journals, since SQLite rewrites them as it recovers."""
    for file in (path, *sqlite_journals(path)):
        shutil.copyfile(file, folder / file.name)
    return folder / path.name


def _mcap_records(data: bytes | mmap.mmap, at: int, in_chunk: bool = False) -> Iterator[tuple[int, bytes]]:
    while at + 9 <= len(data):
        kind, size = struct.unpack_from("<BQ", data, at)
        if kind == 0:  # Zeros, where the disk never got the data.
            return
        body, at = data[at + 9 : at + 9 + size], at + 9 + size
        if kind == _MCAP_CHUNK and not in_chunk:
            compression, start = _sized(body, 28)
            yield from _mcap_records(_decompress(compression, body[start + 8 :]), 0, in_chunk=True)
        elif len(body) == size:
            yield kind, body


def _ros1_records(
    data: bytes | mmap.mmap, at: int, in_chunk: bool = False
) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    while at + 4 <= len(data):
        fields, at = _sized(data, at)
        header = _ros1_fields(fields)
        (size,) = struct.unpack_from("<I", data, at)
        is_chunk = header[b"op"] == _ROS1_CHUNK and not in_chunk
        if is_chunk and size == 0:  # The recorder fills the size in when it closes the chunk.
            size = _LARGEST_CHUNK
        body, at = data[at + 4 : at + 4 + size], at + 4 + size
        if is_chunk:
            yield from _ros1_records(_decompress(header[b"compression"], body), 0, in_chunk=True)
        elif len(body) == size:
            yield header, body


def _ros1_fields(data: bytes) -> dict[bytes, bytes]:
    fields, at = {}, 0
    while at < len(data):
        field, at = _sized(data, at)
        name, _, fields[name] = field.partition(b"=")
    return fields


def _sized(data: bytes | mmap.mmap, at: int) -> tuple[bytes, int]:
    """Return the bytes that follow their 32-bit count at ``at``, and where they end."""
    end = at + 4 + struct.unpack_from("<I", data, at)[0]
    if end > len(data):
        raise EOFError("a record is cut short")
    return data[at + 4 : end], end


def _decompress(compression: bytes, data: bytes) -> bytes:
    """Return as much of a chunk as ``data`` holds."""
    if compression in (b"", b"none"):
        return data
    return bytes(_DECOMPRESSORS[compression]().decompress(data, max_length=_LARGEST_CHUNK))
