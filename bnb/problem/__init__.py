"""A problem as it is stated and as the search sees it, with the options of a solve and its result."""
