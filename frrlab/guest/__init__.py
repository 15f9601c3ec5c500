"""What runs inside the guest. It imports only the standard library, since every import is slow there."""
