"""A team of nodes on the Robotarium's simulator."""
