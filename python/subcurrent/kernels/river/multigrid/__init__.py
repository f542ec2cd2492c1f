"""A multigrid for the adjoint of the steady flow, which coarsens across the stream and sweeps along it."""
