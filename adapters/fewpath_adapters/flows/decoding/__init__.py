"""From datagrams to columns of records."""
