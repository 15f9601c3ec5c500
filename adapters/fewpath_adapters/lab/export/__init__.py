"""Sampled flow export from a traffic matrix, in four protocols."""
