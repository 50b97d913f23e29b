"""What the Python API takes as arguments, and how it refuses the rest."""

import math

import numpy as np
import pytest
import yaml

from rendezvous_lqg import Quality, RendezvousError, compare, load_scenario, register_trigger, simulate, tune

TEAM = {"robots": [{"start": [0, 0]}, {"start": [1, 0]}], "model": "point", "steps": 4}


@pytest.mark.parametrize(
    "figures",
    [
        lambda source: simulate(source).summary(),
        lambda source: compare(source, ["mixed"], runs=1).summary(),
        lambda source: tune(source, ["never"], runs=1),
    ],
    ids=["simulate", "compare", "tune"],
)
def test_a_study_takes_a_mapping_or_a_file_as_well_as_a_scenario(figures, tmp_path):
    file = tmp_path / "team.yaml"
    file.write_text(yaml.safe_dump(TEAM))
    assert figures(TEAM) == figures(file) == figures(str(file)) == figures(load_scenario(TEAM))


def test_a_study_takes_a_shipped_name():
    assert simulate("paper_as_written").scenario == load_scenario("paper_as_written")


@pytest.mark.parametrize("study", [simulate, compare, tune])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("scenario", [None, 3, ["paper"]]),
        ("runs", [0, 2.5, True, "3", None, math.inf, math.nan, 10**12, 10**400]),
        ("seed", [-1, None, 0.5, "0"]),
        ("jobs", [0, -2, 1.5, "all"]),
        ("progress", [True]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_study_names_a_bad_argument(study, name, values):
    for value in values:
        with pytest.raises(RendezvousError, match=name):
            study(**{"scenario": TEAM, "runs": 1, name: value})


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: simulate(TEAM, tracks="yes"), "tracks must be True, False or a number of runs, not 'yes'"),
        (lambda: simulate(TEAM, tracks=-1), "tracks must be"),
        (lambda: simulate(TEAM | {"steps": 10**8}, 1000, tracks=True), "memory; keep the tracks of fewer"),
        (lambda: compare(TEAM, 5), "triggers must be a list"),
        (lambda: compare(TEAM, [None]), "each trigger must be a name"),
        (lambda: compare(TEAM, "never", runs=1).write(None), "folder must be a path"),
        (lambda: tune(TEAM, "mixed"), "families must be a list"),
        (lambda: tune(TEAM, [{"type": "mixed"}]), "no trigger is called"),
        (lambda: tune(TEAM, budget=-1), "budget must be a number from 0, not -1"),
        (lambda: tune(TEAM, budget=math.nan), "budget must be"),
        (lambda: tune(TEAM, quality=1.05), "quality must be a Quality"),
        (lambda: Quality(met=95), "met must be a number from 0 to 1"),
        (lambda: Quality(cost_ratio="low"), "cost_ratio must be"),
        (lambda: load_scenario(None), "a mapping, not None"),
        (lambda: load_scenario(TEAM, 5), "overrides must be"),
        (lambda: load_scenario(TEAM).changed([("steps", 5)]), "expected KEY=VALUE"),
        (lambda: register_trigger(Quality), "needs a name"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(call, cause):
    with pytest.raises(RendezvousError, match=cause):
        call()


@pytest.mark.parametrize("runs", [np.int64(3), np.array(3), 3.0])
def test_a_whole_number_may_be_of_any_type(runs):
    result = simulate(TEAM, runs, np.uint8(1), tracks=np.int32(2), jobs=-1)
    assert result.summary() == simulate(TEAM, 3, 1).summary()
    assert len(result.tracks.truth) == 2
