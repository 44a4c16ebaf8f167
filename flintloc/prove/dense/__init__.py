"""Trusted: the proof for a dense matrix. `proof.py` takes the steps in order."""
