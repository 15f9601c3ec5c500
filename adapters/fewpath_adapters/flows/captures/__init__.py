"""Capture files, and what `flows inspect` finds in them."""
