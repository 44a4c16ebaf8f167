"""Untrusted: the bases, clusters and weights for input with wide radii."""
