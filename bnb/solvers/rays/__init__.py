"""Proofs that an objective has no finite infimum."""
