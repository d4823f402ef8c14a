"""Ways to narrow or drop a box that keep every global minimizer."""
