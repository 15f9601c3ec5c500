"""Every section of the configuration file. `file.Config` joins them."""
