"""Advice that nothing pushes: better IGP metrics, and what a smaller budget of LSPs would do."""
