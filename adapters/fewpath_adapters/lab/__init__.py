"""Simulated routers, which the daemon reaches only as it reaches real ones: over NETCONF and flow exports."""
