"""Trusted: exact algebra over the Gaussian rationals, built on FLINT's rational types."""
