"""Untrusted: factors, searches and refinement for a few eigenvalues."""
