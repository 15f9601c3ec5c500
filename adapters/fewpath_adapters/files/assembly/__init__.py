"""From a draft to a network and a matrix, by the same rules for every format."""
