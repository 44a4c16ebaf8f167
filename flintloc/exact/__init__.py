"""Trusted: exact algebra over the Gaussian rationals and other number fields, built on FLINT."""
