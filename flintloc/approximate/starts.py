"""The starts, in the order in which they are tried."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from flintloc.approximate import multiprecision
from flintloc.approximate.newton import Estimate
from flintloc.approximate.scaling import rescaled
from flintloc.approximate.sizes import log_norm
from flintloc.balls import BallMatrix
from flintloc.context import working

METHODS = ("auto", "mpmath", "lapack", "flint")

_MPMATH_ORDER = 6  # above this, mpmath's QR costs more than importing NumPy
_START_BITS = 64
# If Newton's method diverges from a grouping, try again as if the noise were this much larger.
_CAUTIONS = (1, 2.0**12, 2.0**24)


@dataclass(frozen=True)
class Start:
    """An estimate for D⁻¹AD, where D = diag(2^scaling)."""

    estimate: Estimate
    scaling: list[int] | None = None


def starts(matrix: BallMatrix, prec: int, method: str, *, noisy: bool) -> Iterator[Start]:
    """Starts with two or more blocks each, best first. `noisy` makes the radii count as noise."""
    if matrix.nrows() == 1:
        return
    if method == "auto" and matrix.nrows() <= _MPMATH_ORDER:
        method = "mpmath"
    if method in ("mpmath", "flint"):
        qr = multiprecision.mpmath_start if method == "mpmath" else multiprecision.flint_start
        with working(_START_BITS):
            witness = qr(matrix)
        if witness is not None:
            yield Start(Estimate(witness, _START_BITS - 8))
    from numpy.linalg import LinAlgError

    try:
        yield from _lapack_starts(matrix, prec, noisy)
    except LinAlgError:
        return


def _lapack_starts(matrix: BallMatrix, prec: int, noisy: bool) -> Iterator[Start]:
    from flintloc.approximate import lapack, lifting
    from flintloc.approximate.doubles import Doubles

    doubles = Doubles.of(matrix, noisy)
    balanced, noise = rescaled(matrix, doubles.scaling), lapack.ROUNDING
    if noisy:
        noise += 2.0 ** min(log_norm(balanced - balanced.mid()) - doubles.exponent, 0)
    eigenpairs = lapack.simple_start(doubles.array, noise)
    if eigenpairs is not None:
        reach = prec if prec <= lifting.MOST_BITS else lifting.HANDOVER_BITS
        witness = lifting.lift(balanced, doubles, eigenpairs, reach)
        if witness is not None:
            # The inverse is as accurate as the start, less what summing a row adds.
            is_inverted = eigenpairs.accuracy > 12 + math.log2(matrix.nrows())
            loss = 53 - eigenpairs.accuracy + 16
            yield Start(Estimate(witness, reach, loss, is_inverted), doubles.scaling)
    for caution in _CAUTIONS:
        witness = lapack.grouped_start(doubles.array, noise * caution, doubles.exponent)
        if witness is None:
            return
        yield Start(Estimate(witness, 48), doubles.scaling)
