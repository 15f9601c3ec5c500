"""What each kind of simulated router holds and answers. Shares no code with the adapters that it tests."""
