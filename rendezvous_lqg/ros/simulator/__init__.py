"""The built-in simulator as a node, and the agent that steps with it and acts out its faults."""
