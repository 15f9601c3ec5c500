"""One cycle. `stages.run_cycle` is the place to start reading."""
