"""Finds the files that ship with the package, in a checkout and in every kind of install."""

from pathlib import Path

from rendezvous_lqg.core.errors import RendezvousError


def shipped_folder(name: str) -> Path:
    """Return the package's ``config``, ``launch`` or ``msg`` folder. It needs no ROS."""
    here = Path(__file__).resolve()
    checkout = here.parents[2]
    if (checkout / "resource" / "rendezvous_lqg").is_file():
        return checkout / name
    # pip and colcon both put share/ in the prefix, at a depth above us that varies with the platform.
    for prefix in here.parents:
        share = prefix / "share" / "rendezvous_lqg"
        if (share / "package.xml").is_file():
            return share / name
    raise RendezvousError(f"found no share/rendezvous_lqg above {here.parent}; install the package again")
