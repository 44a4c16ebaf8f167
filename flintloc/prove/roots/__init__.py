"""Trusted: the proof for the roots of a polynomial. See docs/method-roots.md."""
