"""One pass from observation to a proposed change. Nothing here can write to a router."""
