"""A sum of terms along a chain or a tree, bounded as a shortest path."""
