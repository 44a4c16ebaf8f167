"""Newton's method with its Jacobian frozen in doubles, gaining one digit of about 20 bits a step.

The residual AP − PΛ is kept exactly, as digits, so all the work is BLAS calls. The cost grows with
the square of the precision, so precision doubling takes over at thousands of digits.
"""

from __future__ import annotations

import math

import numpy as np
from flint import acb, acb_mat, arb_mat

from flintloc.approximate.dense import limbs
from flintloc.approximate.dense.doubles import Array, Doubles, to_balls
from flintloc.approximate.dense.lapack import Eigenpairs
from flintloc.balls import BallMatrix, power_of_two
from flintloc.prove.dense.witness import Witness

_LOOK_AHEAD = 4  # digits of the residual, past the one being found, that still affect it
_LEAST_WIDTH = 8
_INVERSE_BITS = 18  # about how close to I the product Y·P stays once Y is shortened


def reach(order: int, prec: int) -> int:
    """How far it pays to lift towards `prec`. The break-even point is fitted to timings."""
    even = min(max(500 * order, 3000), 30_000)
    return prec if prec <= even else even // 3


@np.errstate(all="ignore")
def lift(matrix: BallMatrix, doubles: Doubles, start: Eigenpairs, prec: int) -> Witness | None:
    """A witness for the balanced `matrix`, good to `prec` bits; None if the start is too poor."""
    size = len(start.values)
    # Sums of products of two digits must stay exact in 53 bits, and a step must gain a digit.
    terms = size + 4 * math.sqrt(size * prec / 16)
    width = int(min((53 - math.log2(terms)) / 2, start.accuracy - 2))
    if width < _LEAST_WIDTH:
        return None
    count = max(math.ceil(prec / width), 2)
    lifting = _Lifting(_matrix_digits(matrix, doubles, width, count), start, width, count)
    return lifting.witness(doubles.exponent) if lifting.run() else None


def _matrix_digits(matrix: BallMatrix, doubles: Doubles, width: int, count: int) -> Array:
    count += _LOOK_AHEAD
    if doubles.is_exact:
        return limbs.from_doubles(doubles.array, width, count)
    scaled = matrix * power_of_two(-doubles.exponent)
    if isinstance(scaled, arb_mat):
        return limbs.from_balls(scaled, width, count)
    real, imag = (limbs.from_balls(part, width, count) for part in (scaled.real, scaled.imag))
    return np.asarray(real + 1j * imag)


class _Lifting:
    def __init__(self, matrix: Array, start: Eigenpairs, width: int, count: int) -> None:
        self.matrix, self.start, self.width, self.count = matrix, start, width, count
        self.is_real = not np.iscomplexobj(matrix)
        # Of a conjugate pair, only the first is lifted.
        self.kept = np.flatnonzero((start.values.imag >= 0) | (not self.is_real))
        self.real_columns = (start.values.imag[self.kept] == 0) & self.is_real
        self.own = (self.kept, np.arange(len(self.kept)))
        gaps = start.values[self.kept] - start.values[:, None]
        gaps[self.own] = np.inf
        self.reciprocal_gaps = 1 / gaps
        self.units = np.ascontiguousarray(start.vectors[:, self.kept])
        kind = start.vectors.dtype
        self.vectors = np.zeros((count, *gaps.shape), kind)
        self.values = np.zeros((count, len(self.kept)), kind)
        # Place s counts units of 2^(−width·(s + 2)); the places before `top` are carried into it.
        self.residual = np.zeros((count + _LOOK_AHEAD, *gaps.shape), kind)
        self.top = self.known = 0

    def run(self) -> bool:
        base = 2.0**self.width
        vectors, values = (
            self.units * base,
            self.start.values[self.kept] * base,
        )
        for place in (0, 1):
            self._add(place, np.rint(vectors), np.rint(values))
            vectors, values = (vectors - np.rint(vectors)) * base, (values - np.rint(values)) * base
        place = 2
        for _ in range(2 * self.count + 4):
            if place == self.count:
                return True
            vectors, values = self._correction(place)
            largest = max(np.abs(vectors.view(float)).max(), np.abs(values).max())
            if largest <= 2 * base:
                self._add(place, np.rint(vectors), np.rint(values))
                place += 1
            elif largest <= base * base:
                self._add(place - 1, np.rint(vectors / base), np.rint(values / base))
            else:
                break
        return False

    def _correction(self, place: int) -> tuple[Array, Array]:
        """The Newton correction, in units of the digit at `place`."""
        base, residual = 2.0**self.width, self.residual
        while self.top < place - 1:
            residual[self.top + 1] += residual[self.top] * base
            self.top += 1
        # From the top down, so that the leading digits cancel exactly.
        total = residual[self.top].copy()
        for ahead in range(1, _LOOK_AHEAD + 1):
            total += residual[self.top + ahead] * base**-ahead
        departure = self.start.inverse @ total
        vectors = self.start.vectors @ (departure * self.reciprocal_gaps)
        # A move along the eigenvector itself changes nothing, and would only make the digit large.
        vectors -= self.units * (self.units.conj() * vectors).sum(axis=0)
        values = departure[self.own]
        if self.is_real and np.iscomplexobj(values):
            vectors.imag[:, self.real_columns] = values.imag[self.real_columns] = 0
        return vectors, values

    def _add(self, place: int, vectors: Array, values: Array) -> None:
        """Add one digit to P and to Λ, and its share to the residual."""
        residual, size = self.residual[place:], len(vectors)
        matrix = self.matrix[: len(residual)].reshape(-1, size)
        if self.is_real:
            images = (matrix @ np.ascontiguousarray(vectors).view(float)).view(vectors.dtype)
        else:
            images = matrix @ vectors
        residual[: len(matrix) // size] += images.reshape(-1, *vectors.shape)
        self.known = max(self.known, place + 1)
        self.vectors[place] += vectors
        for ahead in range(min(self.known, len(residual))):
            residual[ahead] -= vectors * self.values[ahead] + self.vectors[ahead] * values
        self.values[place] += values

    def witness(self, exponent: int) -> Witness:
        """The digits as a witness, with conjugate pairs in real form."""
        start, width = self.start, self.width
        scale = power_of_two(exponent)
        bits = math.ceil(math.log2(np.abs(start.inverse).max() * len(start.values))) + _INVERSE_BITS
        real, imag = (
            [entry * scale for entry in limbs.to_balls(part[:, None], width).entries()]
            for part in (self.values.real, self.values.imag)
        )
        if not self.is_real:
            parts = (limbs.to_balls(part, width) for part in (self.vectors.real, self.vectors.imag))
            basis = (acb_mat(next(parts)) + acb_mat(next(parts)) * acb(0, 1)).mid()
            values = tuple(acb_mat([[acb(a, b)]]) for a, b in zip(real, imag, strict=True))
            return Witness(basis, _shortened(start.inverse, bits), values, inverse_bits=bits)
        paired = ~self.real_columns
        digits = np.zeros((self.count, *start.vectors.shape))
        digits[:, :, self.kept] = self.vectors.real
        digits[:, :, self.kept[paired] + 1] = self.vectors.imag[:, :, paired]
        inverse = start.inverse.real.copy()
        inverse[self.kept[paired]] *= 2
        inverse[self.kept[paired] + 1] = -2 * start.inverse.imag[self.kept[paired]]
        blocks = tuple(
            arb_mat([[a, b], [-b, a]] if is_pair else [[a]]).mid()
            for a, b, is_pair in zip(real, imag, paired, strict=True)
        )
        pairs = frozenset(np.flatnonzero(paired).tolist())
        return Witness(
            limbs.to_balls(digits, width), _shortened(inverse, bits), blocks, pairs, bits
        )


def _shortened(inverse: Array, bits: int) -> BallMatrix:
    """Y in fixed point. Short entries with one exponent make the proof's products far faster."""
    unit = 2.0 ** (math.frexp(np.abs(inverse).max())[1] - bits)
    return to_balls(np.rint(inverse / unit) * unit)
