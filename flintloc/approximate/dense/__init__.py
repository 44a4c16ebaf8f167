"""Untrusted approximations to the eigenpairs of a dense matrix."""
