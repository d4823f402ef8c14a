"""Branch and bound. It knows the plugins by their roles alone."""
