import shutil
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rendezvous_lqg.bags.reading import Topic, open_bag
from rendezvous_lqg.bags.salvage import zstd
from rendezvous_lqg.core.errors import BagError

COUNT = 600
TEXT, CUSTOM = "std_msgs/msg/String", "lab/msg/Note"
FORMATS = [
    "ros1",
    "ros1-bz2",
    "ros1-lz4",
    "sqlite3",
    "sqlite3-file",
    "sqlite3-message",
    "mcap",
    "mcap-storage",
]


def write(path, form, kind=TEXT, numbers=range(COUNT)):
    """Write numbered strings on /a, and nothing on /b. Return the file that holds them."""
    storage, _, compression = form.upper().partition("-")
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg("string data", kind))
    if storage == "ROS1":
        path.mkdir()
        writer, serialize = rosbag1.Writer(path / "run.bag"), store.serialize_ros1
        writer.chunk_threshold = 8000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        serialize = store.serialize_cdr
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        link, _ = (writer.add_connection(topic, kind, typestore=store) for topic in ("/a", "/b"))
        for number in numbers:
            writer.write(link, (number + 1) * 10**8, serialize(store.types[kind](f"{number:500}"), kind))
    return next(file for file in path.iterdir() if file.name != "metadata.yaml")


def read(path, **options):
    with open_bag(path, **options) as bag:
        return [int(message.data.data) for message in bag.messages(["/a", "/absent"])], bag.warnings


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags")
    return {form: write(folder / form, form) for form in FORMATS}


@pytest.mark.parametrize("form", FORMATS)
def test_bag_reads_the_same_as_a_folder_a_file_and_a_folder_without_metadata(files, form, tmp_path):
    shutil.copy(files[form], tmp_path)
    for path in (files[form].parent, files[form], tmp_path):
        assert read(path) == (list(range(COUNT)), [])
    with open_bag(tmp_path) as bag:
        assert bag.topics["/a"] == Topic(TEXT, COUNT)
        assert next(bag.messages(["/a"]))[:2] == ("/a", 0.1)
        assert list(bag.messages(["/b"])) == []


@pytest.mark.parametrize("form", FORMATS)
def test_truncated_bag_gives_the_messages_before_the_cut_and_is_left_untouched(files, form, tmp_path):
    whole = files[form].read_bytes()
    kept = whole[: len(whole) * 9 // 10]
    (cut := tmp_path / files[form].name).write_bytes(kept)
    numbers, warnings = read(cut)
    assert numbers == list(range(len(numbers)))
    assert len(numbers) > COUNT / 3
    assert "cut short" in warnings[0]
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [kept]


@settings(max_examples=60)
@given(form=st.sampled_from(FORMATS), place=st.floats(0, 1), damage=st.none() | st.binary(min_size=1))
def test_any_cut_or_overwritten_stretch_gives_messages_or_a_clear_error(
    files, tmp_path_factory, form, place, damage
):
    whole = files[form].read_bytes()
    at = int(place**3 * len(whole))
    path = tmp_path_factory.mktemp("damaged") / files[form].name
    path.write_bytes(whole[:at] + (damage + whole[at + len(damage) :] if damage else b""))
    try:
        with open_bag(path) as bag:
            texts = [message.data.data for message in bag.messages(["/a"])]
    except BagError as error:
        assert path.name in str(error) or "no definition" in str(error)
    else:
        if damage is None:
            assert texts == [f"{number:500}" for number in range(len(texts))]
            assert len(texts) == COUNT or bag.warnings


def test_ros1_chunk_that_was_never_closed_is_read(tmp_path):
    whole = write(tmp_path / "bag", "ros1", numbers=range(5)).read_bytes()
    size_at = whole.index(b"size=") + 5
    chunk_size = int.from_bytes(whole[size_at : size_at + 4], "little")
    data_at = whole.index(whole[size_at : size_at + 4], size_at + 4) + 4
    (active := tmp_path / "run.bag.active").write_bytes(
        whole[: data_at - 4] + bytes(4) + whole[data_at : data_at + chunk_size]
    )
    assert read(active)[0] == [0, 1, 2, 3, 4]


def test_messages_left_in_sqlites_write_ahead_log_are_read(files, tmp_path):
    (crashed := tmp_path / "crashed").mkdir()
    with closing(sqlite3.connect(shutil.copy(files["sqlite3"], tmp_path / "run.db3"))) as database:
        database.executescript(
            "PRAGMA journal_mode = WAL; INSERT INTO messages (topic_id, timestamp, data) "
            "SELECT topic_id, timestamp + 100000000000, data FROM messages LIMIT 3"
        )
        for name in ("run.db3", "run.db3-wal"):
            shutil.copy(tmp_path / name, crashed)
    assert len(read(crashed)[0]) == COUNT + 3


@pytest.mark.parametrize("kind", [TEXT, CUSTOM])
def test_old_bag_without_definitions_uses_the_standard_and_the_supplied_ones(kind, tmp_path):
    file = write(tmp_path / "old", "sqlite3", kind, range(3))
    with closing(sqlite3.connect(file)) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
    assert read(file.parent, definitions={CUSTOM: "string data"}) == ([0, 1, 2], [])
    if kind == CUSTOM:
        with pytest.raises(BagError, match=f"no definition of {CUSTOM}"):
            read(file)


def test_definition_in_idl_is_used(tmp_path):
    file = write(tmp_path / "idl", "sqlite3", CUSTOM, range(3))
    idl = f"{'=' * 80}\nIDL: {CUSTOM}\nmodule lab {{ module msg {{ struct Note {{ string data; }}; }}; }};"
    with closing(sqlite3.connect(file)) as database, database:
        database.execute(
            "UPDATE message_definitions SET encoding='ros2idl', encoded_message_definition=?", [idl]
        )
    assert read(file) == ([0, 1, 2], [])


def test_message_that_cannot_be_decoded_is_skipped_and_counted(tmp_path):
    file = write(tmp_path / "bag", "sqlite3", numbers=range(3))
    with closing(sqlite3.connect(file)) as database:
        database.executescript("UPDATE messages SET data = x'00010000ff' WHERE id = 2")
    assert read(file) == ([0, 2], ["1 of the messages on /a could not be decoded."])


def test_split_bag_is_read_in_order_and_a_missing_part_is_named(tmp_path):
    (folder := tmp_path / "run #1?").mkdir()
    for part in (2, 10):
        write(tmp_path / str(part), "mcap", numbers=[part]).rename(folder / f"run_{part}.mcap")
    assert read(folder) == ([2, 10], [])
    (metadata := folder / "metadata.yaml").write_text("rosbag2_bagfile_information: {relative_file_p")
    assert read(folder) == ([2, 10], [])
    metadata.write_text("rosbag2_bagfile_information: {relative_file_paths: [run_0.mcap, run/run_2.mcap]}")
    assert read(metadata) == ([2], ["run_0.mcap is missing from the bag, and its messages with it."])


@pytest.mark.parametrize(
    ("contents", "name", "words"),
    [
        ({}, "nowhere", "does not exist"),
        ({}, ".", "holds no .mcap"),
        ({"a.mcap": b"", "b.mcap": b""}, ".", "several bags; name one of a.mcap, b.mcap"),
        ({"a.mcap": b""}, "a.mcap", "is empty"),
        ({"a.bag": b"robots: []"}, "a.bag", "not a ROS 1, SQLite or MCAP bag"),
        ({"a.zstd": zstd.compress(b"text")}, "a.zstd", "not a ROS 1, SQLite or MCAP bag"),
        ({"a.mcap": b"\x89MCAP0\r\n\x01"}, "a.mcap", "before its first whole message"),
    ],
)
def test_what_is_not_one_bag_is_refused_with_the_reason(contents, name, words, tmp_path):
    for file, data in contents.items():
        (tmp_path / file).write_bytes(data)
    with pytest.raises(BagError, match=words):
        read(tmp_path / name)
