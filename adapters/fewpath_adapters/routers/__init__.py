"""Real routers over SSH: sessions, topology sources, and one dialect per vendor."""
