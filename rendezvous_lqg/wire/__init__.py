"""The team's topics, and messages to and from the core's records. It needs no rclpy."""
