"""Every reason for which something that was sent to the collector adds to no demand."""

from fewpath_adapters.flows.mapping import SKIP_REASONS

DATAGRAM_DROPS = ("socket_overflow", "unknown_exporter", "unknown_version", "malformed", "duplicate")
SET_DROPS = ("no_template", "state_limit")
RECORD_DROPS = ("no_octets", "discarded", "late", "cell_limit")
DROP_REASONS = (*DATAGRAM_DROPS, *SET_DROPS, *RECORD_DROPS, *SKIP_REASONS)


class MalformedError(ValueError):
    """A datagram breaks its protocol."""
