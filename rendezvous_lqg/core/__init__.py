"""The algorithms: NumPy and SciPy only, with no ROS, files, clock or printing."""
