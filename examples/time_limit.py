"""A new reason to stand, which `rendezvous team status` shows: the mission has taken too long.

rendezvous run turtlebot3 --plugin examples/time_limit.py
"""

import numpy as np

from rendezvous_lqg.core.motion.guards import GUARDS, Guard
from rendezvous_lqg.core.motion.hold import Alarm, Hold

LIMIT = 2.0  # s


@GUARDS.register("time_limit")
class TimeLimit(Guard):
    hold = Hold("time_is_up", Alarm.WARN, f"stopped: its {LIMIT:g} s are up")

    def halts(self, now):
        return np.full(len(now.started), now.time >= LIMIT)
