"""Which way a robot takes to its place, and how it gets round what holds it up."""
