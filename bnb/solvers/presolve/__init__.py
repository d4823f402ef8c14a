"""What is done to a model before the search."""
