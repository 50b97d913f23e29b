"""The package's exceptions. Each message names the bad value and what would do instead."""


class RendezvousError(Exception):
    """Something that the user can mend. The command line prints it and exits with status 2."""


class ScenarioError(RendezvousError):
    """A scenario, or one of its settings, cannot be used."""


class UnstableLoopError(ScenarioError):
    """The gain would make the team diverge on its graph."""


class BagError(RendezvousError):
    """A recording cannot be read, or lacks what the command needs."""
