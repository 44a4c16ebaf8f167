"""Eigenvalues alone, as the roots of the exact characteristic polynomial, where that is faster."""

from __future__ import annotations

import math

from flint import acb

from flintloc.errors import PrecisionError
from flintloc.exact.matrix import GaussianMatrix
from flintloc.problems.kinds import ExactPolynomial
from flintloc.solve.roots import solve_roots
from flintloc.solve.target import BITS_PER_DIGIT, DEFAULT_DIGITS, Target

_LEAST_ORDER = 12  # below this, both ways take milliseconds


def is_faster(matrix: GaussianMatrix, target: Target) -> bool:
    """Compare rough costs: n³ for each word of the coefficients, against n² for each bit asked."""
    order = matrix.shape[0]
    if order < _LEAST_ORDER or target.prec is not None or target.epsilon is not None:
        return False
    coefficient_bits = order * (matrix.height() + math.log2(order) / 2)
    asked_bits = (target.digits or DEFAULT_DIGITS) * BITS_PER_DIGIT
    # The two constants are fitted to timings; a wrong choice costs only time.
    return order * coefficient_bits < 500 * (600 + asked_bits)


def eigenvalues(matrix: GaussianMatrix, target: Target) -> list[acb]:
    """The eigenvalues, each repeated by its multiplicity."""
    try:
        return solve_roots(ExactPolynomial(matrix.charpoly()), target).values
    except PrecisionError as error:
        error.best = None if error.best is None else error.best.values
        raise
