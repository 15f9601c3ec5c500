"""A traffic matrix from link loads, for a first look at a network whose matrix nobody measures."""
