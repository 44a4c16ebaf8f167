"""Trusted: matrices, pencils and polynomials that yield balls at any precision."""
