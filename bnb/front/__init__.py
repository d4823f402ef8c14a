"""What users call, type and see."""
