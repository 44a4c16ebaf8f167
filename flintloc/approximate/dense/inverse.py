"""Keeping the approximate inverse Y of a basis P as accurate as it needs to be."""

from __future__ import annotations

import math
from dataclasses import replace

from flintloc.approximate.dense.sizes import log_condition, log_norm, trimmed
from flintloc.balls import BallMatrix, identity
from flintloc.context import working
from flintloc.prove.dense.witness import Witness

_SPARE_BITS = 12


def approximate_inverse(matrix: BallMatrix) -> BallMatrix:
    """An exact Y with Y·matrix ≈ I at the working precision; NaN where that fails."""
    # Solving the transposed system makes YP − I small, rather than PY − I.
    unit = type(matrix)(identity(matrix.nrows()))
    solved = (matrix * 1).mid().transpose().solve(unit, nonstop=True, algorithm="approx")
    return solved.transpose().mid()


def polished(witness: Witness, bits: int, most_prec: int) -> Witness | None:
    """The witness with ‖I − YP‖ below about 2^-bits; None if P is singular at `most_prec`."""
    unit, inverse = identity(witness.basis.nrows()), witness.inverse
    condition, solved_at = log_condition(witness), 0
    for _ in range(64):
        if not condition < most_prec + 64:
            return None
        prec = bits + math.ceil(condition) + _SPARE_BITS
        with working(prec):
            inverse = trimmed(inverse)
            defect = (unit - inverse * trimmed(witness.basis)).mid()
            accuracy = -log_norm(defect)
            if accuracy > 2:
                if accuracy < bits:
                    # Newton–Schulz. A small correction needs only its own leading bits.
                    with working(prec - math.floor(accuracy) + _SPARE_BITS):
                        correction = trimmed(defect) * trimmed(inverse)
                    inverse = trimmed(inverse + correction)
                if 2 * accuracy >= bits:
                    return replace(witness, inverse=inverse, inverse_bits=prec)
                continue
        if solved_at > 2 * most_prec + 128:
            return None
        solved_at = max(prec, 2 * solved_at)
        with working(solved_at):
            inverse = approximate_inverse(witness.basis)
        condition = min(log_condition(replace(witness, inverse=inverse)), solved_at)
    return None
