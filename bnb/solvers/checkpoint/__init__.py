"""Checkpoints. docs/checkpoint-format.md specifies what is stored, and every later release must read it."""
