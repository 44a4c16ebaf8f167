"""Reducing A·x = λ·B·x to an ordinary eigenproblem."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flintloc.balls import BallMatrix, largest_radius, log2, norm_bound
from flintloc.context import working
from flintloc.errors import InputError, PrecisionError
from flintloc.exact.matrix import GaussianMatrix
from flintloc.problems.kinds import ExactMatrix, Matrix

# How many more bits than asked an inexact B may take before it counts as singular.
_MOST_EXTRA_BITS = 1 << 14


@dataclass(frozen=True, repr=False)
class Quotient(Matrix):
    """The matrix B⁻¹A, for an invertible B."""

    a: Matrix
    b: Matrix

    @property
    def shape(self) -> tuple[int, int]:
        return self.a.shape

    @property
    def is_exact(self) -> bool:
        return self.a.is_exact and self.b.is_exact

    @property
    def has_radius(self) -> bool:
        return self.a.has_radius or self.b.has_radius

    @cached_property
    def exact(self) -> GaussianMatrix | None:
        if self.a.exact is None or self.b.exact is None:
            return None
        return self.b.exact.solve(self.a.exact)

    def balls(self, prec: int) -> BallMatrix:
        """Enclose the quotient, adding precision to make up for the condition of B."""
        extra, last = 64, None
        while self.b.is_exact or extra <= _MOST_EXTRA_BITS:
            a, b = self.a.balls(prec + extra), self.b.balls(prec + extra)
            with working(prec + extra):
                try:
                    quotient = (b if type(a) is type(b) else b * (1 + 0j)).solve(a)
                except ZeroDivisionError:
                    extra *= 2
                    continue
                radius = log2(largest_radius(quotient))
                is_stuck = last is not None and radius > last - 1
                if is_stuck or radius <= log2(norm_bound(quotient)) - prec or extra > 8 * prec:
                    return quotient
            extra, last = 2 * extra, radius
        raise PrecisionError(
            f"B could not be proved invertible at {prec + extra // 2} bits: it is singular, or its "
            "radii admit a singular matrix. A singular B needs rational entries in A and B"
        )


@dataclass(frozen=True)
class Pencil:
    """An eigenproblem, and the matrix C whose eigenvalues are its finite ones.

    There are V and U with A·V = B·V·C, U·A = C·U·B and U·B·V = I. If B is invertible, V = I.
    """

    a: Matrix
    b: Matrix | None
    reduced: Matrix  # C
    embedding: Matrix | None = None  # V, unless it is the identity
    dual: Matrix | None = None  # U, unless it is the identity

    @classmethod
    def of(cls, a: Matrix, b: Matrix | None = None) -> Pencil:
        """Check the shapes, and deflate the infinite eigenvalues if there are any."""
        order = a.require_square("the matrix" if b is None else "A")
        if b is None:
            return cls(a, None, a)
        if b.require_square("B") != order:
            raise InputError(f"A is {order}×{order} but B is {b.order}×{b.order}")
        if b.exact is None or not _is_singular(b.exact):
            unit = ExactMatrix(GaussianMatrix.scalar(order, 1))
            return cls(a, b, Quotient(a, b), dual=Quotient(unit, b))
        if a.exact is None:
            raise InputError("B is singular, and then A must have rational entries too")
        return cls(a, b, *map(ExactMatrix, _deflate(a.exact, b.exact)))

    @property
    def infinite_count(self) -> int:
        """The number of infinite eigenvalues."""
        return self.a.order - self.reduced.order


def _is_singular(matrix: GaussianMatrix) -> bool:
    return not matrix.charpoly_image()[0] and matrix.nullity() > 0


def _deflate(a: GaussianMatrix, b: GaussianMatrix) -> tuple[GaussianMatrix, ...]:
    """C, V and U. M = (A − σB)⁻¹B has the eigenvalues 1/(λ − σ), and 0 for the infinite ones."""
    order = a.shape[0]
    scalar, everything = GaussianMatrix.scalar, range(order)
    # det(A − σB) has degree at most n, so if it vanishes at n + 1 points it is the zero polynomial.
    for shift in range(order + 1):
        shifted = a + b * scalar(order, -shift)
        if not _is_singular(shifted):
            break
    else:
        raise InputError(
            "the pencil is singular: det(A − λB) is 0 for every λ, so it has no eigenvalues. "
            "Remove the common null space of A and B, or the rows that are redundant in both"
        )
    inverse = shifted.solve(scalar(order, 1))
    power = inverted = inverse * b
    # Once the rank stops falling, a power of M spans the finite eigenvalues' subspace on each side.
    columns = power.independent_columns()
    while len(fewer := (power * inverted).independent_columns()) < len(columns):
        power, columns = power * inverted, fewer
    embedding = power.submatrix(everything, columns)
    rows = power.submatrix(power.adjoint().independent_columns(), everything) * inverse
    dual = (rows * b * embedding).solve(rows)
    return dual * a * embedding, embedding, dual
