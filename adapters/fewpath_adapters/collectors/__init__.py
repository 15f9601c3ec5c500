"""Traffic matrices from collectors that a network already runs: their output files, or ClickHouse."""
