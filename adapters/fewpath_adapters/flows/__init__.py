"""From NetFlow, IPFIX and sFlow exports to a traffic matrix, and the reasons to doubt it."""
