"""Real routers over NETCONF: sessions, topology sources, and one dialect per vendor."""
