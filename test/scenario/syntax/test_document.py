"""Files as people save them give the same scenario, and nothing gives a traceback."""

import contextlib
import re

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rendezvous_lqg.core.errors import ScenarioError
from rendezvous_lqg.scenario import load_scenario, parse_scenario, schema
from rendezvous_lqg.scenario.shipped import shipped_folder
from rendezvous_lqg.scenario.syntax import document

PAPER = (shipped_folder("config") / "paper.yaml").read_text()
COMMENTED = "# Größe … 5 µm\n" + PAPER

SAVED = {
    "utf-8 with a mark": COMMENTED.encode("utf-8-sig"),
    "two marks": ("\ufeff" + COMMENTED).encode("utf-8-sig"),
    "utf-16": COMMENTED.encode("utf-16"),
    "utf-16 big-endian with no mark": COMMENTED.encode("utf-16-be"),
    "utf-32": COMMENTED.encode("utf-32"),
    "windows code page": COMMENTED.encode("cp1252"),
    "crlf": PAPER.replace("\n", "\r\n").encode(),
    "cr": PAPER.replace("\n", "\r").encode(),
    "dos end of file": PAPER.encode() + b"\x1a",
    "capitals": PAPER.upper().replace("NAME: ROBOT", "NAME: robot").encode(),
    "no-break spaces": PAPER.replace(" ", "\u00a0").encode(),
    "typeset minus": PAPER.replace("-0.", "\u22120.").encode(),
    "full-width letters": PAPER.replace("mixed", "ｍｉｘｅｄ").encode(),
    "document markers": f"---\n{PAPER}...\n---\n".encode(),
    "indented": re.sub("(?m)^", "    ", PAPER).encode(),
}


@pytest.fixture(params=["CSafeLoader", "SafeLoader"])
def either_parser(request, monkeypatch):
    if not hasattr(yaml, request.param):
        pytest.skip("needs PyYAML with libyaml")
    monkeypatch.setattr(document, "_LOADER", getattr(yaml, request.param))


@pytest.mark.parametrize("form", SAVED)
def test_file_saved_another_way_gives_the_same_scenario(tmp_path, either_parser, form):
    path = tmp_path / "saved.yaml"
    path.write_bytes(SAVED[form])
    assert load_scenario(path) == parse_scenario(PAPER)


@pytest.mark.parametrize("typed", ["1e-4", "1E-4", "1.0e-04", ".0001", "+0.0001", "'1e-4'", "!!float 1e-4"])
def test_small_number_is_read_however_it_is_typed(team, typed):
    assert team(f"noise: {{gyro: {typed}}}").noise.gyro == 1e-4


@pytest.mark.parametrize("typed", ["1000", "1000.0", "1e3", "1_000", "01000", '"1000"'])
def test_whole_number_is_read_however_it_is_typed(team, typed):
    scenario = team(f"steps: {typed}\ndt: 2")
    assert (repr(scenario.steps), repr(scenario.dt)) == ("1000", "2.0")


def test_anchors_and_merge_keys_work(team):
    events = team("events:\n- &first {type: stall, robot: a, at: 1}\n- {<<: *first, robot: b}").events
    assert [(event.robots, event.at) for event in events] == [((0,), 1), ((1,), 1)]


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
PAST_LIMITS = {
    "aliases": (ALIASES, "250,000 values"),
    "alias of itself": ("robots: &all [*all]", "anchor &all"),
    "brackets": ("robots: " + "[" * 100_000, "20 levels"),
    "dashes": ("- " * 100_000, "20 levels"),
    "size": ("#" * (document.MAX_BYTES + 1), "8 MiB"),
    "team": ("robots: [&r {start: [0, 0]}" + ", *r" * schema.MAX_ROBOTS + "]", "limit of 5,000"),
    "links": ("robots: [&r {start: [0, 0]}" + ", *r" * 2000 + "]", "graph: ring"),
    "digits": ("robots: [{start: [0, 0]}]\nsteps: " + "9" * 100_000, "255 characters"),
}


@pytest.mark.parametrize("limit", PAST_LIMITS)
def test_text_past_a_limit_is_refused_in_a_short_message(either_parser, refusal, limit):
    text, stated = PAST_LIMITS[limit]
    message = refusal(parse_scenario, text)
    assert stated in message and len(message) < 300


def test_mapping_that_holds_itself_is_refused(refusal):
    mapping = {}
    mapping["robots"] = [mapping]
    assert "20 levels" in refusal(load_scenario, mapping)


def loads_whole_or_is_refused(load, *arguments):
    """Any other exception fails the test. What does load must survive being written out."""
    scenario = None
    with contextlib.suppress(ScenarioError):
        scenario = load(*arguments)
    if scenario:
        assert parse_scenario(scenario.to_yaml()) == scenario
        assert scenario.describe()


@settings(max_examples=100)
@given(st.binary(max_size=60) | st.text("robts:[]{}-, \n01", max_size=60).map(str.encode))
def test_any_bytes_load_or_are_refused(data):
    loads_whole_or_is_refused(parse_scenario, document.decode(data))


SCRAPS = st.sampled_from([*"[]{}:,-&*!|>?#%@'\"\\\n\t .e0", "&a ", "*a", "<<: ", "---\n", '"\\U', "\ud800"])


@settings(max_examples=100)
@given(st.lists(st.tuples(st.integers(0, len(PAPER)), st.integers(0, 8), SCRAPS), min_size=1, max_size=3))
def test_any_damage_to_a_file_loads_or_is_refused(edits):
    text = PAPER
    for start, length, scrap in edits:
        text = text[:start] + scrap + text[start + length :]
    loads_whole_or_is_refused(parse_scenario, text)


KEYS = [*schema.TOP.keys, "robots.0", "robots.b.name", "robots.3.start", "events.0", "control.q.a", "graph.0"]
KEYS += [f"{title}.{key}" for title, section in schema.SECTIONS.items() for key in section.keys]
WORDS = st.sampled_from(["a", "b", "default", "type", "at", "graph", "point", "ring", "fail", "", "é\n"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=200)
@given(st.dictionaries(st.sampled_from(KEYS), VALUES, min_size=1, max_size=2), st.booleans())
def test_any_value_under_any_key_loads_or_is_refused(team, overrides, linear):
    loads_whole_or_is_refused(team, "model: point" * linear, overrides)
