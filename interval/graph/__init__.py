"""Functions as shared expression graphs: tracing, derivatives, and flattening into tapes."""
