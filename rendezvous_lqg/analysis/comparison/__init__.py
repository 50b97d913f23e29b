"""Triggers side by side: the runs, the tables and the figures."""
