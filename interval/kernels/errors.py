class KernelError(RuntimeError):
    """The kernels cannot run in this environment."""
