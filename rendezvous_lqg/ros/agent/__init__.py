"""The agent node: one robot's estimator, trigger and controller."""
