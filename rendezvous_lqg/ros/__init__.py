"""The ROS 2 nodes. Importing this package needs no ROS, so that it can say when ROS is missing."""
