"""What the daemon knows: on disk, and on the board that readers see without waiting for a cycle."""
