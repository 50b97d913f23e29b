"""The programs behind the figures. Run each from the root, as in ``python -m benchmarks.sight``."""
