"""How the tree spells the quadratic parts of a model."""
