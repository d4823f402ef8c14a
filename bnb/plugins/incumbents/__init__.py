"""Ways to find a good point. They only suggest: the search proves it."""
