"""What is done to a model before the search, or in its place."""
