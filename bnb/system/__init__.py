"""What a solve shares with the rest of its process: memory, cores, thread pools, the terminal."""
