"""Trusted: exact algebra in a number field. docs/method-algebraic.md has the arguments."""
