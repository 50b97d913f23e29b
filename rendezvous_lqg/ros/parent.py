"""Tells a node that whatever started it is gone, so that nobody is left to stop it.

An executable imports this first, since the parent may die during the slow imports.
"""

import os
import signal

LAUNCHED = "RENDEZVOUS_LAUNCHED"
"""Set for the nodes of a launch, which end with it even if it was itself started under nohup."""


def under_nohup() -> bool:
    """Say whether this process was asked to outlive its terminal."""
    return signal.getsignal(signal.SIGHUP) == signal.SIG_IGN


_PARENT = os.getppid()
# A service manager and setsid both give a process a session of its own.
_BOUND = LAUNCHED in os.environ or not (under_nohup() or os.getsid(0) == os.getpid())


def is_orphaned() -> bool:
    """Say whether the parent has ended, unless this process is meant to run without one."""
    return _BOUND and os.getppid() != _PARENT
