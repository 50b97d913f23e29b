"""From the route to the wheels: the permission to drive, the barriers, the mode and traction."""
