"""Rough sizes, as base-2 logarithms so that they hold at any exponent."""

from __future__ import annotations

import math
from functools import cache

from flint import acb, acb_mat, arb_mat

from flintloc.balls import BallMatrix, log2, norm_bound, power_of_two
from flintloc.context import working
from flintloc.prove.dense.witness import Witness


def log_norm(matrix: BallMatrix) -> float:
    """About log₂ of the norm: −∞ for the zero matrix, +∞ for one that is not finite."""
    with working(32):
        return log2(norm_bound(matrix))


def log_condition(witness: Witness) -> float:
    """About log₂ of the condition number of the basis."""
    return max(log_norm(witness.basis) + log_norm(witness.inverse), 0)


def trimmed(matrix: BallMatrix) -> BallMatrix:
    """The midpoints in fixed point, with the working precision's bits below the norm.

    FLINT's products cost as much as the span from the highest bit to the lowest, so the bits of
    entries that are mere noise are dear.
    """
    size = log_norm(matrix)
    if not math.isfinite(size):
        return matrix.mid()
    top = power_of_two(math.ceil(size)) * (acb(1, 1) if isinstance(matrix, acb_mat) else 1)
    offset = type(matrix)(matrix.nrows(), 1, [top] * matrix.nrows()) * _ones(matrix.ncols())
    return ((matrix + offset).mid() - offset).mid()


@cache
def _ones(width: int) -> arb_mat:
    return arb_mat(1, width, [1] * width)
