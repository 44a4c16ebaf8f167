"""Ball matrices as doubles, at any scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from flint import acb_mat, arb_mat

from flintloc.approximate.dense.doubles import Array
from flintloc.balls import BallMatrix, log2, norm_bound, power_of_two
from flintloc.context import BOUND_BITS, working
from flintloc.prove.wide.moduli import Members, radii

ROUNDING = 2.0**-52
# Rounding that is this far below the effect of the radii does not show in a result.
UNSEEN = 2.0**-14


def exponent_of(*matrices: BallMatrix) -> int:
    """About log₂ of the largest norm; 0 where doubles need no scaling."""
    with working(BOUND_BITS):
        size = max(log2(norm_bound(matrix)) for matrix in matrices)
    return int(size) if 30 < abs(size) < np.inf else 0


def as_array(matrix: BallMatrix, exponent: int = 0) -> Array:
    """The midpoints over 2^exponent."""
    if exponent:
        with working(BOUND_BITS):
            matrix = matrix * power_of_two(-exponent)
    if isinstance(matrix, acb_mat):
        return as_array(matrix.real) + 1j * as_array(matrix.imag)
    return np.fromiter(map(float, matrix.entries()), float).reshape(matrix.nrows(), matrix.ncols())


def as_column(weights: Array) -> arb_mat:
    """An exact n×1 matrix."""
    return arb_mat(len(weights), 1, weights.tolist())


@dataclass(frozen=True)
class Sketch:
    """A set of matrices as (middle ± spread)·2^exponent."""

    middle: Array
    spread: Array
    exponent: int

    @classmethod
    def of(cls, members: Members) -> Sketch:
        """The slopes count as radii."""
        exponent = exponent_of(members.base, *members.slopes)
        spread = as_array(radii(members.base), exponent)
        for slope in members.slopes:
            spread = spread + np.abs(as_array(slope, exponent))
        return cls(as_array(members.base, exponent), spread, exponent)
