"""What every command does when the computer has too little room."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

FULL = Path("/dev/full")
needs_a_full_device = pytest.mark.skipif(not FULL.exists(), reason="needs /dev/full")


@pytest.mark.parametrize("command", ["simulate", "compare", "tune"])
def test_more_runs_than_fit_in_memory_are_refused_before_any_work(cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli(command, "paper", "--runs", 10**12, "--json")
    assert result.status == 2
    assert "take fewer runs" in result.json["error"]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("error", "message"),
    [(MemoryError(), "out of memory"), (OSError(errno.ENOSPC, "No space left", "log"), "log: No space left")],
)
def test_a_lack_of_room_anywhere_in_a_command_is_an_error_message(cli, monkeypatch, error, message):
    def fail(_):
        raise error

    monkeypatch.setattr("rendezvous_lqg.cli.simulate.execute", fail)
    result = cli("simulate", "paper")
    assert result.status == 2
    assert result.stderr.startswith(f"rendezvous simulate: {message}")


@needs_a_full_device
def test_a_figure_that_cannot_be_written_is_named(cli, tmp_path):
    figure = tmp_path / "cost_against_messages.pdf"
    figure.symlink_to(FULL)
    result = cli(
        "compare", "paper", "--set=steps=4", "--trigger=never", "--runs=1", "--out", tmp_path, "--force"
    )
    assert result.status == 2
    assert result.stderr == f"rendezvous compare: cannot write {figure}: {os.strerror(errno.ENOSPC)}\n"


@needs_a_full_device
@pytest.mark.parametrize("arguments", [["--help"], ["simulate", "paper", "--set=steps=4"]])
def test_output_that_cannot_be_written_gives_one_line(arguments):
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    with FULL.open("w") as full:
        command = [sys.executable, "-m", "rendezvous_lqg", *arguments]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=buffered)
    assert done.returncode == 2
    assert done.stderr == f"rendezvous: cannot write the output: {os.strerror(errno.ENOSPC)}\n"
