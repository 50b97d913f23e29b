"""Keeps docs/scenario.md in step with the schema. Run this file as a script to rewrite the page's tables."""

import dataclasses
import re
from pathlib import Path

import pytest
import yaml

from rendezvous_lqg.core.model.drive import DRIVES, Drive
from rendezvous_lqg.core.model.mission import Control, Network, Safety
from rendezvous_lqg.core.model.noise import SensorNoise
from rendezvous_lqg.core.model.sensing import Detector, Lidar
from rendezvous_lqg.scenario import Fix, RosSettings, load_scenario, parse_scenario, schema
from rendezvous_lqg.scenario.syntax import document, kinds
from rendezvous_lqg.scenario.syntax.section import Derived

PAGE = Path(__file__).resolve().parents[2] / "docs" / "scenario.md"
TABLE = re.compile(r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*")
LIMITS = {
    "File size": f"{document.MAX_BYTES // 2**20} MiB",
    "Nesting": f"{document.MAX_DEPTH} levels",
    "Values in a file, aliases expanded": f"{document.MAX_VALUES:,}",
    "Characters in one key or value": f"{document.MAX_TEXT}",
    "Robots": f"{schema.MAX_ROBOTS:,}",
    "Links, each direction and phase counted": f"{schema.MAX_LINKS:,}",
    "Phases of a graph": f"{schema.MAX_PHASES:,}",
    "Events": f"{schema.MAX_EVENTS:,}",
    "Obstacles, and corners of a polygon": f"{schema.MAX_OBSTACLES:,}",
    "Pairs in a curve": f"{kinds.MAX_CURVE_POINTS:,}",
    "Coordinates": f"±{kinds.figure(schema.MAX_COORDINATE)} m",
    "Angles": f"±{schema.MAX_ANGLE} rad",
    "Any number with no range of its own": f"±{kinds.figure(kinds.LARGEST)}",
}


def default_text(default):
    if isinstance(default, Derived):
        return default.text
    if default is ... or default is None:
        return "none" if default is None else "required"
    if isinstance(default, bool | str):
        return f"`{str(default).lower()}`"
    return f"`{[round(x) for x in default]}`" if isinstance(default, tuple) else kinds.figure(default)


def rows(name):
    if name == "limits":
        return [("What", "Limit"), *LIMITS.items()]
    if name == "drives":
        columns = [field.name for field in dataclasses.fields(Drive) if field.name != "name"]
        return [("Model", *(f"`{column}`" for column in columns))] + [
            (f"`{model}`", *(default_text(getattr(drive, column)) for column in columns))
            for model, drive in DRIVES.items()
        ]
    section = (schema.SECTIONS | {"top": schema.SCALARS, "phase": schema.PHASE})[name]
    return [("Key", "Value", "Default", "Meaning")] + [
        (
            f"`{key.name}`",
            key.kind.text + "; by robot" * (key.by_robot and name != "ros"),
            default_text(key.default),
            key.about,
        )
        for key in section.keys.values()
    ]


def table(found):
    head, *body = rows(found[2])
    return found[1] + "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *body))


def page():
    return PAGE.read_text(encoding="utf-8")


def test_page_has_every_sections_table_as_the_schema_gives_it():
    assert {name for _, name in TABLE.findall(page())} >= {*schema.SECTIONS, "top", "limits"}
    assert page() == TABLE.sub(table, page()), "run: python test/scenario/test_schema.py"


def test_pages_yaml_examples_load_on_top_of_the_first():
    first, *others = re.findall(r"```yaml\n(.*?)```", page(), re.DOTALL)
    plain = parse_scenario(first)
    assert others
    for example in others:
        assert load_scenario(yaml.safe_load(first) | yaml.safe_load(example)) != plain, example


def test_pages_set_flags_work_on_the_papers_scenario():
    paper, flags = load_scenario("paper"), re.findall(r"\| `--set '?(.*?)'?` \|", page())
    assert flags
    for flag in flags:
        assert paper.changed([flag]) != paper, flag


def test_pages_error_is_what_the_loader_says(refusal, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = re.search(r"```yaml\n(.*?)```", page(), re.DOTALL)[1]
    Path("lab.yaml").write_text(first + "network: {los: 0.1}\n")
    assert refusal(load_scenario, "lab.yaml") in page()


def test_pages_python_example_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", page(), re.DOTALL)[1], names)
    assert names["lossy"].network.loss == 0.3


@pytest.mark.parametrize(
    ("title", "fields_of"),
    [
        ("control", Control),
        ("noise", SensorNoise),
        ("network", Network),
        ("safety", Safety),
        ("fix", Fix),
        ("lidar", Lidar),
        ("sightings", Detector),
        ("ros", RosSettings),
    ],
)
def test_every_field_has_a_key(title, fields_of):
    assert set(schema.SECTIONS[title].keys) == {field.name for field in dataclasses.fields(fields_of)}


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(table, page()), encoding="utf-8")
