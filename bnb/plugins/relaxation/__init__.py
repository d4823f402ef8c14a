"""The linear relaxation of a model: one column for each variable and for each nonlinear node."""
