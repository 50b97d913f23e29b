"""Lets the package find its generated ``msg`` when it is imported from a checkout, which has none."""

import sys
from pathlib import Path


def message_folders() -> list[str]:
    """Return the installed folders that hold the package's generated modules."""
    installed = [Path(entry, "rendezvous_lqg") for entry in sys.path]
    editable = Path(sys.prefix, "lib", "rendezvous_lqg_generated")  # Where setup.py puts them for pip -e.
    return [str(folder) for folder in (*installed, editable) if (folder / "msg").is_dir()]
