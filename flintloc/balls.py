"""Small operations on balls that python-flint lacks. None of them loses a member of a ball."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from flint import acb, acb_mat, arb, arb_mat, fmpq

# An `arb_mat` where the entries are proved real, else an `acb_mat`. python-flint's stubs can't
# express code that is generic over the two.
BallMatrix = Any

ZERO = arb(0)
ONE = arb(1)
_RADIUS_BITS = 30


def largest(balls: Iterable[arb]) -> arb:
    """An exact upper bound on non-negative balls: 0 for none, infinite if one is not finite."""
    bound = ZERO
    for ball in balls:
        upper = ball.upper()
        if not upper <= bound:
            if not upper.is_finite():
                return arb.pos_inf()
            bound = upper
    return bound


def power_of_two(exponent: int) -> arb:
    """Exactly 2^exponent."""
    return arb((1, exponent))


def log2(number: arb) -> float:
    """About log₂|midpoint|, at any exponent. It steers the work, and never decides a claim."""
    if not number.is_finite():
        return math.inf
    mantissa, exponent = number.mid().man_exp()
    if not mantissa:
        return -math.inf
    spare = max(mantissa.bit_length() - 53, 0)
    return math.log2(abs(int(mantissa >> spare))) + spare + int(exponent)


def as_fmpq(exact: arb) -> fmpq:
    """The value of a ball of radius 0."""
    mantissa, exponent = exact.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def as_fraction(number: fmpq) -> Fraction:
    """The same rational number, as a standard type."""
    return Fraction(int(number.p), int(number.q))


def endpoints(ball: arb) -> tuple[fmpq, fmpq]:
    """The exact ends of a finite real ball. `lower()` and `upper()` would round them."""
    middle, radius = as_fmpq(ball.mid()), as_fmpq(ball.rad())
    return middle - radius, middle + radius


def to_parts(ball: arb) -> tuple[int, int, int, int]:
    """The mantissa and exponent of the midpoint, then those of the radius."""
    (middle, middle_exponent), (radius, exponent) = ball.mid().man_exp(), ball.rad().man_exp()
    return int(middle), int(middle_exponent), int(radius), int(exponent)


def from_parts(middle: int, middle_exponent: int, radius: int, exponent: int) -> arb:
    """The inverse of `to_parts`, bit for bit. A radius longer than 30 bits is rounded up."""
    wanted = arb((radius, exponent))
    if radius and radius.bit_length() <= _RADIUS_BITS:
        # The constructor adds one unit in the last place to a radius, so offer a shade less.
        ball = arb((middle, middle_exponent), ((radius << 40) - 1, exponent - 40))
        if ball.rad() == wanted:
            return ball
    return arb((middle, middle_exponent), wanted)


def widened(centre: acb, radius: arb) -> acb:
    """A rectangle around every point within `radius` of `centre`, at the working precision."""
    spread = arb(0, radius.upper())
    return centre + acb(spread, spread)


def identity(size: int) -> arb_mat:
    """The identity matrix."""
    return arb_mat(size, size, 1)


def adjoint(matrix: BallMatrix) -> BallMatrix:
    """The conjugate transpose."""
    transposed = matrix.transpose()
    return transposed.conjugate() if isinstance(transposed, acb_mat) else transposed


def submatrix(matrix: BallMatrix, rows: Iterable[int], columns: Iterable[int]) -> BallMatrix:
    """The entries in the given rows and columns, in the given order."""
    rows, columns = list(rows), list(columns)
    return type(matrix)(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def side_by_side(matrices: Iterable[BallMatrix], rows: int) -> acb_mat:
    """The columns of several matrices of `rows` rows each, as one matrix."""
    entries = [entry for matrix in matrices for entry in matrix.transpose().entries()]
    return acb_mat(len(entries) // max(rows, 1), rows, entries).transpose()


def real_if_proved(matrix: BallMatrix) -> BallMatrix:
    """The matrix as an `arb_mat`, if every imaginary part is exactly 0."""
    if isinstance(matrix, acb_mat) and all(entry.is_zero() for entry in matrix.imag.entries()):
        return matrix.real
    return matrix
