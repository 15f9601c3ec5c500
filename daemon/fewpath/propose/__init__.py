"""From an observation to a stored change. Nothing here can write to a router."""
