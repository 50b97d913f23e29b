"""What every robot knows beforehand: the mission, its drive, its graph and its sensors' noise."""
