"""What robots make of what they see: scans, sightings of teammates, and the exchange of those."""
