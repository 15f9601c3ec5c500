"""One module for each command. `fewpath.cli` imports only the one that is asked for."""
