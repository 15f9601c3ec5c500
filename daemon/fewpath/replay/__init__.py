"""The daemon's decisions, run over a directory of past matrices."""
