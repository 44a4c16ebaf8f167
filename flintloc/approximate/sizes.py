"""Rough sizes, as base-2 logarithms so that they hold at any exponent."""

from __future__ import annotations

from flintloc.balls import BallMatrix, log2, norm_bound
from flintloc.context import working
from flintloc.prove.witness import Witness


def log_norm(matrix: BallMatrix) -> float:
    """About log₂ of the norm: −∞ for the zero matrix, +∞ for one that is not finite."""
    with working(32):
        return log2(norm_bound(matrix))


def log_condition(witness: Witness) -> float:
    """About log₂ of the condition number of the basis."""
    return max(log_norm(witness.basis) + log_norm(witness.inverse), 0)
