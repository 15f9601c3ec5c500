"""The fewpath daemon and its command line."""
