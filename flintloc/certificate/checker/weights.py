"""For wide input: matrices of bounds on moduli, their norms, and Gershgorin's discs."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple

from .bounds import ZERO, Box, require, root_above, rounded_up
from .matrices import Matrix, identity
from .reading import Record, ball, each, number, points, typed, vector
from .solving import solve

TAIL_BITS = 192


class Disc(NamedTuple):
    """The points within `radius` of the rectangle `centre`."""

    centre: Box
    radius: Fraction = ZERO

    def box(self) -> Box:
        return self.centre.widened(self.radius)


Census = Sequence[Sequence[Disc]]


def radii(matrix: Matrix) -> Matrix:
    return (matrix - matrix.middle()).moduli()


def values(column: Matrix) -> list[Fraction]:
    """Those of an exact real matrix."""
    return [Fraction(x, column.scale) for x in column.real]


def diagonal(matrix: Matrix) -> list[Box]:
    return [matrix.box(k, k) for k in range(matrix.width)]


def diagonal_matrix(entries: Sequence[Box]) -> Matrix:
    return identity(len(entries)).rows_scaled(Matrix.of([entries]).transpose())


def lengths(sizes: Matrix) -> list[Fraction]:
    """Upper bounds on the lengths of the columns."""
    columns = (sizes.real[k :: sizes.width] for k in range(sizes.width))
    return [root_above(Fraction(sum(map(mul, c, c)), sizes.scale**2), 2) for c in columns]


def not_negative(value: Any, shape: tuple[int, int]) -> Matrix:
    found = points(value, shape)
    require(found.is_real() and min(found.real) >= 0, "expected numbers that are not negative")
    return found


def read_weights(value: Any, order: int) -> Matrix:
    return vector(value, lambda rows, _: not_negative(rows, (1, order))).transpose()


def ratios(image: Matrix, weights: Matrix) -> list[Fraction]:
    require(min(weights.real) > 0, "the weights must be positive")
    return [rounded_up(x / w) for x, w in zip(values(image), values(weights), strict=True)]


def two_norm(sizes: Matrix, weights: Matrix | None = None) -> Fraction:
    """Collatz and Wielandt: no eigenvalue of SᵀS is above the largest (SᵀSw)ᵢ/wᵢ."""
    if weights is None or min(weights.real) <= 0:
        weights = Matrix.whole([1] * sizes.width, 1, 1)
    return root_above(max(ratios(sizes.transpose() @ (sizes @ weights), weights)), 2)


def series_tail(sizes: Matrix) -> Matrix:
    """S + S² + …, which bounds |(I − H)⁻¹ − I| for each |H| ≤ S."""
    tail = solve(identity(sizes.width) - sizes, sizes, TAIL_BITS)
    # v = (I − S)⁻¹·1 has S·v = v − 1. If v is positive, the spectral radius of S is below 1.
    sums = tail @ Matrix.whole([1] * sizes.width, 1, 1)
    require(all(box.left > -1 for (box,) in sums.boxes()), "a series is not proved to converge")
    return tail.moduli()


def weighted_discs(centres: Sequence[Box], sizes: Matrix, weights: Matrix) -> list[Disc]:
    """Gershgorin's discs of W⁻¹MW, for W = diag(weights) and |M − diag(centres)| ≤ sizes."""
    return list(map(Disc, centres, ratios(sizes @ weights, weights)))


def check_discs(value: Any, found: Sequence[Census]) -> None:
    """A census stays true if its discs grow."""

    def disc(record: Any) -> Disc:
        return Disc(typed(record, Record).get("centre", ball), record.get("radius", number))

    claimed = each(value, each, each, disc)
    shapes = [[list(map(len, census)) for census in side] for side in (claimed, found)]
    require(shapes[0] == shapes[1], "they are not the discs of the witness")
    for at, censuses in enumerate(zip(claimed, found, strict=True)):
        outer, inner = ([one for group in census for one in group] for census in censuses)
        pairs = zip(outer, inner, strict=True)
        is_held = all(a.centre.holds(b.centre) and a.radius >= b.radius for a, b in pairs)
        require(is_held, f"item {at}: a disc is not proved")
