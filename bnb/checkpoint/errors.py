class CheckpointError(ValueError):
    """A checkpoint cannot be used. The file is left as it was."""
