"""What the tests and the benchmarks share: faulty robots, hosts of their own, and random scenarios."""
