"""The search for IGP metrics that survive failures better. `tune.tune_metrics` is the way in."""
