"""From the nominal command to the wheels: permission to move, parking and traction."""

from ..control.interface import Law
from ..model.drive import Drive
from ..sight.senses import Senses
from .interface import Motion
from .solid import SolidMotion
from .wheeled import WheeledMotion


def motion_for(law: Law, senses: Senses) -> Motion:
    """Return the motion of the robots that a law steers."""
    if not isinstance(drive := law.mission.model, Drive):
        return Motion(law)
    return SolidMotion(law, drive, senses) if law.mission.solid else WheeledMotion(law, drive)
