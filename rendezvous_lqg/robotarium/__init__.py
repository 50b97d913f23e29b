"""The Robotarium: its rules, its robots as a plant, and submissions to it."""
