"""Bags without ROS: reading, salvage, writing, and finding a robot's topics."""
