"""Trusted: exact expression trees, and their enclosures at any precision."""
