"""Everything that touches the outside world: files, routers, flow exports and the simulated lab."""
