"""From a scenario to processes, for the launch files and ``rendezvous run`` alike."""
