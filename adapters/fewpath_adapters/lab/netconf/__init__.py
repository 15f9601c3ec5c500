"""The server side of NETCONF over SSH, with nothing in it that belongs to one vendor."""
