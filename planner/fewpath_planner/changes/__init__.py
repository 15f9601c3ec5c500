"""From what is deployed to what is planned: what must go, what is worth a change, and in which order."""
