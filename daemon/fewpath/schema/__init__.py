"""The shapes that the terminal, the API, the page and the store share."""
