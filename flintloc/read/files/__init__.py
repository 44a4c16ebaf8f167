"""Paths and bytes: compression, encodings and binary formats."""
