"""Singular values and vectors of a tall T, from the proved eigenspaces of TᴴT."""

from __future__ import annotations

from flint import acb_mat, arb

from flintloc.balls import (
    ZERO,
    BallMatrix,
    adjoint,
    blurred_evenly,
    identity,
    magnitudes,
    real_if_proved,
    side_by_side,
    submatrix,
)
from flintloc.prove.elimination import pivots
from flintloc.prove.orthonormal import orthonormalised


def square_root(square: arb) -> arb:
    """An enclosure of the roots of the members that are not negative."""
    return square.sqrt() if square > 0 else ZERO.union(square.upper().sqrt())


def weyl_radius(matrix: BallMatrix) -> arb:
    """How far a member's singular values can be from the midpoint's: ‖difference‖₂ at most."""
    return sum((size * size for size in magnitudes(matrix - matrix.mid())), ZERO).upper().sqrt()


def left_vectors(tall: BallMatrix, spaces: list[tuple[arb, acb_mat]]) -> acb_mat | None:
    """U, from each singular value and its orthonormal basis V, descending; None if unproved."""
    parts = []
    for value, basis in spaces:
        if value > 0:
            # T·V·H^(−1/2) is orthonormal, where H = VᴴTᴴTV. The eigenvalues of the Hermitian
            # H^(−1/2) lie in the ball 1/σ, so its entries are within that radius of the centre.
            image, reciprocal = tall * real_if_proved(basis), 1 / value
            centre = type(image)(identity(basis.ncols())) * reciprocal.mid()
            parts.append(image * blurred_evenly(centre, reciprocal.rad()))
    missing = tall.ncols() - sum(part.ncols() for part in parts)
    if missing:
        completion = _completion(parts, tall.nrows(), tall.ncols(), missing)
        if completion is None:
            return None
        parts.append(completion)
    return acb_mat(side_by_side(parts))


def _completion(parts: list[BallMatrix], height: int, width: int, count: int) -> acb_mat | None:
    """`count` orthonormal columns, orthogonal to `parts`: unit vectors less their projections."""
    rest = acb_mat(height, width, 1)
    if parts:
        known = side_by_side(parts)
        rest -= known * adjoint(submatrix(known, range(width), range(known.ncols())))
    columns = [column for _, column in pivots(rest)][:count]
    if len(columns) < count:
        return None
    return orthonormalised(submatrix(rest, range(height), columns))
