"""Matrices and lists of coefficients as text, in the notations of other systems."""
