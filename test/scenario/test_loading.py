"""Finding a scenario by path or by name."""

import pytest

from rendezvous_lqg.scenario import load_scenario

ONE_ROBOT = "robots: [{name: only, start: [0, 0]}]"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("source", ["paper", "paper.yaml", "Paper"])
def test_shipped_scenario_is_found_by_name(tmp_path, source):
    (tmp_path / "paper").mkdir()
    scenario = load_scenario(source)
    assert (scenario.name, scenario.size) == ("paper", 4)


def test_file_wins_over_a_shipped_scenario_of_its_name(tmp_path):
    (tmp_path / "paper.yaml").write_text(ONE_ROBOT)
    assert load_scenario("paper.yaml").names == ("only",)


def test_missing_path_never_falls_back_on_a_shipped_scenario(refusal):
    assert "no such file" in refusal(load_scenario, "lab/paper.yaml")


def test_miss_suggests_the_nearest_and_lists_the_shipped(tmp_path, refusal):
    message = refusal(load_scenario, "papre")
    assert "did you mean 'paper'?" in message and "gather12" in message
    (tmp_path / "corridor.yml").write_text(ONE_ROBOT)
    assert "did you mean 'corridor.yml'?" in refusal(load_scenario, "corridor.yaml")


@pytest.mark.parametrize("source", [".", "", "x" * 5000, "a\0b", "~nobody_at_all/a.yaml"])
def test_unreadable_path_is_refused(refusal, source):
    assert any(words in refusal(load_scenario, source) for words in ("cannot read", "folder", "no such file"))


def test_name_is_the_stem_unless_the_file_gives_one(tmp_path):
    path = tmp_path / "Lab run #2.yaml"
    path.write_text(ONE_ROBOT)
    assert load_scenario(path).name == "Lab run #2"
    assert load_scenario(path, ["name=Monday"]).name == "Monday"
