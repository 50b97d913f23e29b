"""The README and the pages under docs/: their examples run, and their links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import rendezvous_lqg
from rendezvous_lqg.cli.common import read_scenario
from rendezvous_lqg.cli.main import COMMANDS, build_parser
from rendezvous_lqg.core.network.cause import Cause

ROOT = Path(__file__).resolve().parents[1]
PAGES = {page.relative_to(ROOT).as_posix(): page.read_text("utf-8") for page in ROOT.glob("docs/*.md")}
PAGES["README.md"] = (ROOT / "README.md").read_text("utf-8")


def found(pattern):
    return [(name, match) for name in sorted(PAGES) for match in re.findall(pattern, PAGES[name])]


def names_in_table(page, heading):
    """Return what the first column of a section's table sets as code."""
    section = PAGES[page].split(f"{heading}\n")[1].split("\n## ")[0]
    return [name for row in re.findall(r"(?m)^\| (`.*?) \|", section) for name in re.findall(r"`(\w+)", row)]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("code", re.findall(r"(?s)```python\n(.*?)```", PAGES["docs/python.md"]), ids=len)
def test_a_python_example_runs_and_prints_its_result(code, tmp_path):
    # In a process of its own, since an example may register a trigger.
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout


def test_the_architecture_pages_trigger_and_law_bring_a_team_together():
    trial = """
from rendezvous_lqg import load_scenario, simulate
for name, law in (("paper", "brisk"), ("swap4", "auto")):
    print(simulate(load_scenario(name, {"trigger": "extrapolating", "control.law": law})).met)
"""
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", PAGES["docs/architecture.md"])) + trial
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.stdout.split() == ["1.0", "1.0"], run.stderr


def test_the_api_page_lists_exactly_the_public_names():
    listed = set(names_in_table("docs/python.md", "# Python API"))
    assert listed == set(rendezvous_lqg.__all__)
    assert all(getattr(rendezvous_lqg, name).__name__ == name for name in listed)


def test_each_figure_is_documented_and_is_an_attribute_of_a_result():
    result = rendezvous_lqg.simulate(rendezvous_lqg.load_scenario("paper", {"steps": 2}))
    listed = set(names_in_table("docs/method.md", "## The simulator"))

    assert listed == result.summary().keys() - {"runs", "steps", "robots", "warnings"}
    assert all(hasattr(result, name) for name in result.summary())


def test_the_causes_of_messages_are_listed_in_their_order():
    causes = [cause.name.lower() for cause in Cause if cause is not Cause.UNKNOWN]
    assert names_in_table("docs/reports.md", "## Why a robot sends") == causes


@pytest.mark.parametrize(("page", "line"), found(r"(?m)^(?:\S*/)?rendezvous ((?:.*\\\n)*.*)"))
def test_a_command_in_the_docs_is_accepted(page, line):
    words = shlex.split(line.replace("\\\n", " "), comments=True)
    args = build_parser(words[0]).parse_args(words)
    assert args.command in COMMANDS
    if "overrides" in args and args.scenario and not Path(args.scenario).suffix:
        assert read_scenario(args).size > 0


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for name, link in found(r"\]\((?!https?:)([^)]+)\)"):
        file, _, anchor = link.partition("#")
        target = (ROOT / name).parent / file if file else ROOT / name
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}: {link}")
    assert broken == []


def test_the_readme_lists_every_page():
    assert [name for name in PAGES if f"({name})" not in PAGES["README.md"]] == ["README.md"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_comes_up_without_loading_numpy(command):
    code = (
        "import atexit, sys; from rendezvous_lqg.cli.main import main;"
        f"atexit.register(lambda: print('numpy' in sys.modules)); main(['{command}', '--help'])"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert printed.startswith(f"usage: rendezvous {command}")
    assert printed.endswith("False\n")
