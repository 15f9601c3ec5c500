"""From a TE database to a network, whether a router is asked for it or a file holds it."""
