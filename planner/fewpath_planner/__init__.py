"""The network model, IGP routing, evaluation and the survivable LP. No I/O happens here."""
