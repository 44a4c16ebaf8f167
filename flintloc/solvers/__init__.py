"""The solvers, and the one precision loop that they share."""
