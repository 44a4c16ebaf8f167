"""Untrusted approximations to the roots of a polynomial. Importing this loads NumPy."""
