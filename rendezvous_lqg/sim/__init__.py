"""A world for the agents without ROS: plants, sensors, a lossy radio and batched runs."""
