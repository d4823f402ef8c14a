"""Forward-mode differentiation, and the centred forms that rest on it."""

from interval.duals import batches as _batches  # noqa: F401  (it registers itself)
