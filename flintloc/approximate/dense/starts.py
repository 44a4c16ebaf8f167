"""The starts, in the order in which they are tried."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from flintloc.approximate.dense import multiprecision
from flintloc.approximate.dense.newton import Estimate
from flintloc.approximate.dense.scaling import rescaled
from flintloc.approximate.dense.sizes import log_norm
from flintloc.balls import BallMatrix
from flintloc.context import working
from flintloc.prove.dense.witness import Witness

if TYPE_CHECKING:
    from flintloc.approximate.dense.doubles import Doubles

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


def starts(matrix: BallMatrix, prec: int, method: str) -> Iterator[Start]:
    """Starts for an exact matrix, best first. The last is a single block, which can't fail."""
    scaling = None
    if method == "auto" and matrix.nrows() <= _MPMATH_ORDER:
        method = "mpmath"
    if matrix.nrows() > 1:
        if method in ("mpmath", "flint"):
            qr = multiprecision.mpmath_start if method == "mpmath" else multiprecision.flint_start
            with working(_START_BITS):
                witness = qr(matrix)
            if witness is not None:
                yield Start(Estimate(witness, _START_BITS - 8))
        from flintloc.approximate.dense.doubles import Doubles

        doubles = Doubles.of(matrix, balance=True)
        scaling = doubles.scaling
        matrix = rescaled(matrix, scaling)
        yield from (Start(estimate, scaling) for estimate in _from_lapack(matrix, doubles, 0, prec))
    yield Start(Estimate(Witness.whole(matrix), prec), scaling)


def inner_starts(matrix: BallMatrix, prec: int) -> Iterator[Estimate]:
    """Starts with several blocks for a cluster. Its radii are noise, which balancing magnifies."""
    from flintloc.approximate.dense.doubles import Doubles

    doubles = Doubles.of(matrix, balance=False)
    noise = 2.0 ** min(log_norm(matrix - matrix.mid()) - doubles.exponent, 0)
    return _from_lapack(matrix, doubles, noise, prec)


def _from_lapack(
    matrix: BallMatrix, doubles: Doubles, noise: float, prec: int
) -> Iterator[Estimate]:
    from numpy.linalg import LinAlgError

    from flintloc.approximate.dense import lapack, lifting

    noise += lapack.ROUNDING
    with suppress(LinAlgError):
        if (eigenpairs := lapack.simple_start(doubles.array, noise)) is not None:
            reach = lifting.reach(matrix.nrows(), prec)
            if (lifted := lifting.lift(matrix, doubles, eigenpairs, reach)) is not None:
                # The inverse is as accurate as the start, less what summing a row adds.
                is_inverted = eigenpairs.accuracy > 12 + math.log2(matrix.nrows())
                yield Estimate(lifted, reach, 53 - eigenpairs.accuracy, is_inverted)
    for caution in _CAUTIONS:
        with suppress(LinAlgError):
            witness = lapack.grouped_start(doubles.array, noise * caution, doubles.exponent)
            if witness is None:
                return
            yield Estimate(witness, 48)
