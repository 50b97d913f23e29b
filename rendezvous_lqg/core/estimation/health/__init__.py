"""Sensor health: a robot's witnesses of its own motion, checked against each other."""
