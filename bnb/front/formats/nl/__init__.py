"""AMPL's .nl models and .sol answers."""
