"""From records to sums, window by window."""
