"""What each release stored, and a program written against it. Nothing under ``released/`` is ever edited."""

import subprocess
import sys
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).with_name("released").iterdir())


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_program_and_files_of_a_release_still_work(release):
    pytest.importorskip("rendezvous_lqg.msg", reason="needs the generated ROS messages")
    done = subprocess.run([sys.executable, release / "program.py"], capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    assert f"{release.name} still work" in done.stdout
