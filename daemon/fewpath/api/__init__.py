"""The Python API. Programs import its names from `fewpath`, and docs/python.md lists them."""
