"""One module for each file format. Each fills in a draft."""
