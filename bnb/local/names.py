"""The methods' names, for `bnb.local.minimize` and for the incumbent plugins."""

NAMES = (
    *("gradient", "cg", "newton", "coordinate", "frank-wolfe", "projected-gradient"),
    *("uzawa", "penalty", "barrier", "augmented-lagrangian", "dca", "conlin"),
    *("random", "multistart", "clustering", "tunneling", "annealing", "langevin", "heavy-ball", "branin", "nested"),
    *("bfgs", "slsqp", "trust-region", "least-squares", "differential-evolution", "pso", "genetic"),
)
