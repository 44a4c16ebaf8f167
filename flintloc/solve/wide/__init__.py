"""Solvers for input whose own radii, and not rounding, limit the result."""
