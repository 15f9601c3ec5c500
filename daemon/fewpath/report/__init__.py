"""What a plan means for the network, as documents and as text for people."""
