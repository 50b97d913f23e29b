"""Reading values as people write them. It knows none of a scenario's keys."""
