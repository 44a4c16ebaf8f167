"""Wide general input: the far eigenvalues' share zₖ of a subspace, bounded by its length ζₖ."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple

from .bounds import BOUND_BITS, Box, require, root_above
from .matrices import Matrix, longest, require_room
from .reading import each, integers
from .weights import lengths, values


class Split(NamedTuple):
    """J − diag(c) = N + Y·R̂, where R̂ = R₀ + E·P. Each vector is a row."""

    known: Matrix  # C₀ ≥ |N| + |Y·R₀|
    leading: Matrix  # L ≥ |Y·R̂|
    spread: Fraction  # δ ≥ ‖E‖
    pulls: Matrix  # aᵢ ≥ ‖yᵢE‖
    pushes: Matrix  # bₖ ≥ ‖R̂eₖ‖
    columns: Matrix  # ‖pᵢ‖
    rows: Matrix  # ‖yᵢ‖

    def transposed(self) -> Split:
        known, leading = self.known.transpose(), self.leading.transpose()
        return Split(known, leading, self.spread, self.pushes, self.pulls, self.rows, self.columns)


class Resolvents(NamedTuple):
    """Sₖ = Σ pᵢ·yᵢ/(cₖ − cᵢ), over the i that are far from k."""

    is_far: Matrix  # 1 or 0
    factors: Matrix  # bounds on 1/|cₖ − cᵢ| for those, and 0 for the others
    norms: Matrix  # σₖ ≥ ‖Sₖ‖


def length_row(sizes: Matrix) -> Matrix:
    return Matrix.column(lengths(sizes)).transpose()


def each_times(first: Matrix, second: Matrix) -> Matrix:
    """The product entry by entry."""
    return first.combined(second, lambda x, y: list(map(mul, x, y)))


def column_sums(matrix: Matrix) -> Matrix:
    return Matrix.whole([1] * matrix.height, 1, matrix.height) @ matrix


def read_far(value: Any, order: int) -> Matrix:
    far = list(map(set, each(value, integers, 0, order - 1)))
    require(len(far) == order, f"expected {order} lists")
    return Matrix.whole([int(i in own) for i in range(order) for own in far], 1, order)


def reciprocals(centres: Sequence[Box], is_far: Matrix) -> Matrix:
    at, order = Matrix.of([centres]), len(centres)
    bits = BOUND_BITS + max(longest(at.real, at.imag) - at.scale.bit_length(), 0)
    require_room(order * order * (bits + at.scale.bit_length()))
    real, imag, unit = [0] * order**2, [0] * order**2, at.scale << bits
    for place in (place for place, is_wanted in enumerate(is_far.real) if is_wanted):
        i, k = divmod(place, order)
        x, y = at.real[k] - at.real[i], at.imag[k] - at.imag[i]
        require(square := x * x + y * y, "a far term has the same centre")
        real[place], imag[place] = x * unit // square, -y * unit // square
    return Matrix(real, imag, is_far.real, is_far.real, 1 << bits, order)


def resolvents(
    basis: Matrix, inverse: Matrix, centres: Sequence[Box], is_far: Matrix, split: Split
) -> Resolvents:
    """The square of the Frobenius norm of Σ tᵢ·pᵢ·yᵢ is tᴴQt."""
    factors = reciprocals(centres, is_far)
    form = each_times(basis.adjoint() @ basis, (inverse @ inverse.adjoint()).transpose())  # Q
    middle = factors.middle()
    squares = column_sums(each_times(middle.adjoint().transpose(), form @ middle))
    norms = Matrix.column([root_above(square, 2) for square in values(squares)]).transpose()
    errors = each_times(split.columns, split.rows) @ (factors - middle).moduli()
    return Resolvents(is_far, factors.moduli(), norms + errors)


class FarTerms(NamedTuple):
    """All that one side needs."""

    split: Split
    resolvents: Resolvents
    lengths: Matrix  # ζ

    def near(self, widths: Matrix) -> Matrix:
        return widths - each_times(widths, self.resolvents.is_far)

    def second(self, widths: Matrix) -> Matrix:
        """A bound on |(J − diag(c))·X|."""
        split = self.split
        others = split.known @ widths + split.leading @ self.near(widths)
        return others + split.pulls.transpose() @ self.lengths

    def require_lengths(self, widths: Matrix, turns: Matrix) -> None:
        """zₖ = Sₖ·uₖ + Σ pᵢ·restᵢₖ/(cₖ − cᵢ) must be within its length again. `turns` is W·M."""
        split, (_, factors, norms) = self.split, self.resolvents
        images = split.pushes + split.pushes @ self.near(widths)  # ‖uₖ‖
        images += self.lengths.scaled(Box.point(split.spread))
        rest = split.known + split.known @ widths + turns
        needed = each_times(norms, images) + split.columns @ each_times(rest, factors)
        require(min((self.lengths - needed).real) >= 0, "the far terms may exceed their length")
