"""Trusted: proofs for a few eigenvalues, which never need the other eigenvectors."""
