"""The daemon over HTTP: the API, its client, and the page."""
