"""From sensor readings to a pose: the filters, and what decides which readings to believe."""
