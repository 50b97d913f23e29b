"""A user's own trigger, through the commands. Each runs in a process of its own, with a clean registry."""

import re
from functools import partial
from pathlib import Path

import pytest

from rigs.plugins import exported_and_twin, run_command

MANUAL = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
DYNAMIC = next(code for code in re.findall(r"(?s)```python\n(.*?)```", MANUAL) if "class Dynamic" in code)
CHOSEN = "--set", "trigger={type: dynamic, allowance: 4e-5}", "--set", "steps=150"


@pytest.fixture
def command(tmp_path):
    """Run a command beside ``dynamic.py``. Returns its status and its JSON."""
    (tmp_path / "dynamic.py").write_text(DYNAMIC)
    return partial(run_command, tmp_path)


def install(folder, target):
    (info := folder / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[rendezvous_lqg.triggers]\ndynamic = {target}\n")


def test_nodes_send_as_the_simulator_does_and_their_bag_needs_no_plugin(command):
    pytest.importorskip("rclpy")
    _, twin = command("simulate", "paper", "--plugin", "dynamic.py", *CHOSEN)
    _, run = command("run", "paper", "--plugin", "dynamic.py", *CHOSEN, "--speed", "0")
    status, report = command("report", run["bag"])

    assert status == 0
    assert report["messages"] == run["messages"] == twin["messages"] > 5
    assert report["cost"] == run["cost"]


def test_export_carries_the_trigger(command, tmp_path):
    (cost, messages), twin = exported_and_twin(tmp_path, "--plugin", "dynamic.py", *CHOSEN)
    assert [pytest.approx(cost), messages] == twin


def test_export_refuses_a_trigger_that_imports_what_the_testbed_lacks(command, tmp_path):
    (tmp_path / "helper.py").touch()
    (tmp_path / "dynamic.py").write_text("import helper\n" + DYNAMIC)
    status, data = command(
        "export", "robotarium", "swap4", "--plugin", "dynamic.py", *CHOSEN, "--out", "flat"
    )

    assert (status, "dynamic.py needs helper" in data["error"]) == (2, True)
    assert not (tmp_path / "flat").exists()


@pytest.mark.parametrize(
    ("target", "code"),
    [("dynamic", DYNAMIC), ("dynamic:Dynamic", DYNAMIC.replace('@register_trigger("dynamic")', ""))],
    ids=["module", "class"],
)
def test_installed_trigger_needs_no_flag(command, tmp_path, target, code):
    (tmp_path / "dynamic.py").write_text(code)
    install(tmp_path, target)

    assert command("simulate", "paper", *CHOSEN)[1]["messages"] > 5


def test_broken_entry_point_is_named(command, tmp_path):
    install(tmp_path, "dynamic:Absent")
    status, data = command("check", "paper")

    assert (status, "dynamic:Absent" in data["error"]) == (2, True)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (None, "no such file"),
        ("def f(:", "SyntaxError"),
        ("\n1 / 0", "line 2: ZeroDivisionError"),
        ("import sys; sys.exit(0)", "SystemExit"),
        ("print('hello')", "registers no trigger"),
        (DYNAMIC.replace("def fires", "def fire"), "with a method 'fires'"),
        (DYNAMIC.replace('"dynamic")', '"mixed")'), "built in"),
    ],
    ids=["missing", "syntax", "raises", "exits", "empty", "abstract", "taken"],
)
def test_missing_or_broken_plugin_is_bad_input(cli, tmp_path, code, cause):
    if code is not None:
        (tmp_path / "mine.py").write_text(code)
    result = cli("check", "paper", "--plugin", tmp_path / "mine.py", "--json")

    assert result.status == 2
    assert str(tmp_path / "mine.py") in result.json["error"]
    assert cause in result.json["error"]


def test_scenario_loads_no_code_and_its_error_names_the_flag(command):
    status, data = command("simulate", "paper", *CHOSEN)

    assert (status, "--plugin FILE" in data["error"]) == (2, True)


@pytest.mark.parametrize(
    ("broken", "cause"),
    [("now.eror", "dynamic.py, line 16 failed: AttributeError"), (None, "failed: TypeError")],
)
def test_trigger_that_fails_as_it_runs_is_named(command, tmp_path, broken, cause):
    code = (
        DYNAMIC.replace("now.error", broken) if broken else DYNAMIC.replace("return self.credit < 0", "pass")
    )
    (tmp_path / "dynamic.py").write_text(code)
    status, data = command("simulate", "paper", "--plugin", "dynamic.py", *CHOSEN)

    assert (status, "dynamic.py" in data["error"], cause in data["error"]) == (2, True, True), data


@pytest.mark.parametrize("name", ["never", "mixed_with_course"])
def test_own_trigger_may_have_the_name_of_a_rival(command, tmp_path, name):
    (tmp_path / "mine.py").write_text(DYNAMIC.replace('"dynamic")', f'"{name}")'))
    _, figures = command(
        "simulate",
        "paper",
        "--plugin",
        "mine.py",
        "--set",
        f"trigger={{type: {name}, memory: 0.95}}",
        "--set",
        "steps=99",
    )
    assert figures["messages"] > 3
