"""A few eigenvalues: `eigsh`, `eigs`, `inertia`, and `localize` on fewer than n vectors."""
