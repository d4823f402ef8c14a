"""Local and stochastic methods. They propose points and prove nothing."""
