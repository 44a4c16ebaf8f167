"""Trusted: the proofs for input with wide radii. See docs/method-wide.md."""
