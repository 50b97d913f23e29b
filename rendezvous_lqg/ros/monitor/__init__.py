"""The monitor node, which draws a team for RViz."""
