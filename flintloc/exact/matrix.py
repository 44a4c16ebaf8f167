"""Matrices over the Gaussian rationals."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import (
    acb,
    acb_mat,
    arb_mat,
    fmpq,
    fmpq_mat,
    fmpq_poly,
    fmpz,
    fmpz_mat,
    nmod_mat,
    nmod_poly,
)

from flintloc.balls import BallMatrix
from flintloc.exact.modular import Lift, split_primes
from flintloc.exact.polynomial import GaussianPoly


@dataclass(frozen=True)
class GaussianMatrix:
    """The matrix real + i·imag. `imag` is None exactly when the matrix is real."""

    real: fmpq_mat
    imag: fmpq_mat | None = None

    def __post_init__(self) -> None:
        if self.imag is not None and self.imag == fmpq_mat(*self.shape):
            object.__setattr__(self, "imag", None)

    @classmethod
    def scalar(cls, size: int, real: fmpq | int, imag: fmpq | int = 0) -> GaussianMatrix:
        """The identity matrix times real + i·imag."""
        unit = fmpq_mat(size, size)
        for index in range(size):
            unit[index, index] = 1
        return cls(unit * real, unit * imag)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.real.nrows(), self.real.ncols()

    @property
    def parts(self) -> tuple[fmpq_mat, fmpq_mat]:
        """The real and the imaginary part, the second perhaps zero."""
        return self.real, fmpq_mat(*self.shape) if self.imag is None else self.imag

    def balls(self) -> BallMatrix:
        """An enclosure at the working precision: an `arb_mat` if the matrix is real."""
        if self.imag is None:
            return arb_mat(self.real)
        return acb_mat(arb_mat(self.real)) + acb_mat(arb_mat(self.imag)) * acb(0, 1)

    def height(self) -> int:
        """The bit length of the common denominator, or of the longest numerator over it."""
        real, imag, denominator = self._integral()
        entries = real.entries() if self.imag is None else real.entries() + imag.entries()
        return max(map(fmpz.bit_length, [denominator, *entries]))

    def __add__(self, other: GaussianMatrix) -> GaussianMatrix:
        (a, b), (c, d) = self.parts, other.parts
        return GaussianMatrix(a + c, b + d)

    def __mul__(self, other: GaussianMatrix) -> GaussianMatrix:
        if self.imag is None and other.imag is None:
            return GaussianMatrix(self.real * other.real)
        (a, b), (c, d) = self.parts, other.parts
        return GaussianMatrix(a * c - b * d, a * d + b * c)

    def adjoint(self) -> GaussianMatrix:
        """The conjugate transpose."""
        imag = None if self.imag is None else -self.imag.transpose()
        return GaussianMatrix(self.real.transpose(), imag)

    def submatrix(self, rows: Sequence[int], columns: Sequence[int]) -> GaussianMatrix:
        """The entries in the given rows and columns."""
        real, imag = (
            fmpq_mat(len(rows), len(columns), [part[i, j] for i in rows for j in columns])
            for part in self.parts
        )
        return GaussianMatrix(real, imag)

    def independent_columns(self) -> list[int]:
        """The columns that are not combinations of earlier ones. There are rank many."""
        width = 1 if self.imag is None else 2
        echelon, rank = self._embedded(width).rref()
        pivots, column = [], 0
        for row in range(rank):
            while echelon[row, column] == 0:
                column += 1
            pivots.append(column)
        return [pivot // width for pivot in pivots[::width]]

    def nullity(self) -> int:
        """The dimension of the kernel."""
        return self.shape[1] - len(self.independent_columns())

    def solve(self, right: GaussianMatrix) -> GaussianMatrix:
        """The matrix self⁻¹·right. Raises `ZeroDivisionError` if `self` is singular."""
        if self.imag is None and right.imag is None:
            return GaussianMatrix(self.real.solve(right.real))
        rows = self._embedded(2).solve(right._embedded(2)).tolist()
        return GaussianMatrix(*(fmpq_mat([row[::2] for row in rows[k::2]]) for k in (0, 1)))

    def _embedded(self, width: int) -> fmpq_mat:
        """The same map over the reals: at width 2, a + bi becomes [[a, −b], [b, a]]."""
        if width == 1:
            return self.real
        rows = []
        for real, imag in zip(*(part.tolist() for part in self.parts), strict=True):
            rows.append([x for a, b in zip(real, imag, strict=True) for x in (a, -b)])
            rows.append([x for a, b in zip(real, imag, strict=True) for x in (b, a)])
        return fmpq_mat(rows)

    def substituted_into(self, polynomial: GaussianPoly) -> GaussianMatrix:
        """The matrix polynomial(self), by Horner's rule."""
        size = self.shape[0]
        value = self.scalar(size, 0)
        for power in range(polynomial.degree, -1, -1):
            value = value * self + self.scalar(size, polynomial.real[power], polynomial.imag[power])
        return value

    def charpoly(self) -> GaussianPoly:
        """The monic characteristic polynomial."""
        if self.imag is None:
            return GaussianPoly(self.real.charpoly())
        real, imag, denominator = self._integral()
        lift = _integer_charpoly(real, imag)
        stretch = fmpq_poly([0, denominator])
        return GaussianPoly(fmpq_poly(lift.real)(stretch), fmpq_poly(lift.imag)(stretch)).monic()

    def charpoly_image(self) -> nmod_poly:
        """The characteristic polynomial of a multiple of the matrix, modulo one prime.

        A repeated or zero eigenvalue is a repeated or zero root of this image too.
        """
        real, imag, _ = self._integral()
        prime, root = next(split_primes())
        return (nmod_mat(real, prime) + nmod_mat(imag, prime) * root).charpoly()

    def _integral(self) -> tuple[fmpz_mat, fmpz_mat, fmpz]:
        (real, first), (imag, second) = (part.numer_denom() for part in self.parts)
        denominator = first.lcm(second)
        return real * (denominator // first), imag * (denominator // second), denominator


def _integer_charpoly(real: fmpz_mat, imag: fmpz_mat) -> Lift:
    # A coefficient is a sum of principal minors, and a minor is at most the product of its rows'
    # lengths (Hadamard). The product of (1 + length) over all rows covers every such sum.
    squares = real * real.transpose() + imag * imag.transpose()
    bound = math.prod(2 + int(squares[row, row].isqrt()) for row in range(real.nrows()))
    lift, primes = Lift(), split_primes()
    while lift.modulus <= 2 * bound:
        prime, root = next(primes)
        re, im = nmod_mat(real, prime), nmod_mat(imag, prime) * root
        lift.add((re + im).charpoly(), (re - im).charpoly(), prime, root)
    return lift
