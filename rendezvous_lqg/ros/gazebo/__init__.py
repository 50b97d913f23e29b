"""A team in Gazebo: its world, its bases and its launch."""
