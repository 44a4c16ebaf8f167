"""Changes of basis that bring a matrix closer to normal, so that doubles can resolve it."""

from __future__ import annotations

import math

from flint import ctx

from flintloc.approximate.dense.sizes import log_norm
from flintloc.balls import BallMatrix, adjoint, identity, log2, power_of_two
from flintloc.context import working
from flintloc.prove.orthonormal import nearly_orthonormalising

_LEAP_BITS = 16  # how far the norm must stand above the eigenvalues for a leap to pay


def normalising_basis(matrix: BallMatrix, turn: int) -> BallMatrix:
    """The basis for the given turn. Small steps are cheap; a leap is tried if they drag on."""
    leap = _leap(matrix) if turn == 1 + matrix.nrows() // 4 or turn % 16 == 15 else None
    return _step(matrix) if leap is None else leap


def _step(matrix: BallMatrix) -> BallMatrix:
    """Eigenvectors in doubles, which remove about 40 bits of non-normality."""
    from flintloc.approximate.dense import doubles, lapack

    return doubles.to_balls(lapack.scrambled_basis(doubles.Doubles.of(matrix, balance=False).array))


def _leap(matrix: BallMatrix) -> BallMatrix | None:
    """An orthonormal basis for Σ‖Nᵏx‖²/r²ᵏ. In it, N is about as small as its eigenvalues."""
    order = matrix.nrows()
    powers = [matrix]
    while len(powers) < order:
        powers.append(powers[-1] * matrix)
    # The largest |Σλᵏ|^(1/k) is within a modest factor of the spectral radius (Turán).
    radius = max(log2(power.trace().abs_upper()) / k for k, power in enumerate(powers, 1))
    if not -math.inf < radius < log_norm(matrix) - _LEAP_BITS:
        return None
    exponent = math.ceil(radius)
    terms = [power.mid() * power_of_two(-k * exponent) for k, power in enumerate(powers[:-1], 1)]
    # A Gram matrix squares the condition number.
    with working(2 * math.ceil(min(max(map(log_norm, terms)), ctx.prec)) + 64):
        gram = sum((adjoint(term * 1) * (term * 1) for term in terms), identity(order))
        basis = nearly_orthonormalising(gram.mid())
    return basis if math.isfinite(log_norm(basis)) else None
