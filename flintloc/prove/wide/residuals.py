"""Bounds on a sum of products of exact matrices, where nearly all of it cancels.

The factors are cut into whole numbers so short that doubles multiply and add them exactly.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np

from flintloc.context import BOUND_BITS, working
from flintloc.prove.sparse.whole import scaled
from flintloc.prove.wide.enclosure import DoubleMatrix, Rectangles
from flintloc.prove.wide.sizes import LOWEST, Array, Sizes, require_range

_SMALL_ORDER = 12  # up to here, balls are faster
_PIECES = 3
_ABSENT = -(2**20)  # as the exponent of a double that is 0

Term = tuple[Array, Array]  # doubles, and the exponents of their units


def residual(
    products: Sequence[tuple[DoubleMatrix, DoubleMatrix]], others: Sequence[DoubleMatrix]
) -> Rectangles:
    """Rectangles that reach the sum of the products and of the other matrices."""
    if len(products[0][0].array) <= _SMALL_ORDER:
        with working(2 * BOUND_BITS):
            parts = [left.balls() * right.balls() for left, right in products]
            return Rectangles.of(reduce(add, parts + [matrix.balls() for matrix in others]))
    for matrix in (*others, *(factor for pair in products for factor in pair)):
        require_range(matrix.exponent, np.isfinite(matrix.array).all())
    terms: list[Term] = list(others)
    errors = []
    for left, right in products:
        exact, error = _product(left.array, right.array, left.exponent + right.exponent)
        terms += exact
        errors.append(error)
    error = reduce(add, errors)
    across = total([(array.real, units) for array, units in terms]) + error
    imaginary = [(array.imag, units) for array, units in terms if np.iscomplexobj(array)]
    return Rectangles(across, total(imaginary) + error if imaginary else Sizes.zeros(error.shape))


def _product(left: Array, right: Array, exponent: int) -> tuple[list[Term], Sizes]:
    """Exact terms, and a bound on each part of what they lack."""
    # Powers of 2 bring each row of the left factor below 1, and each column of the right one.
    first, second = _exponents(left), _exponents(right)
    inner = second.max(1, keepdims=True)
    rows = (first + inner.T).max(1, keepdims=True)
    columns = np.where(right != 0, second - inner, _ABSENT).max(0, keepdims=True)
    # Only the first piece exceeds 2^(width − 1). So the parts of the products in one level below
    # add up to at most 2·(5/4)·4^width for each inner index, and to less than 2⁵³ in all.
    width = (53 - (5 * len(right) // 2).bit_length()) // 2
    lefts, left_is_cut = _pieces(left, inner.T - rows, width)
    rights, right_is_cut = _pieces(right, -inner - columns, width)
    levels: dict[int, Array] = {}
    for i, a in enumerate(lefts):
        for j, b in enumerate(rights):
            levels[i + j] = levels.get(i + j, 0) + a @ b
    units = rows.astype(np.int64) + columns + exponent
    # XY − X′Y′ = (X − X′)Y + X′(Y − Y′). A cut moves each part by at most half of the last unit,
    # and the parts of the other factor are at most 1.
    cuts = (left_is_cut * 1.0) @ ((right != 0) * 1.0) + ((left != 0) * 1.0) @ (right_is_cut * 1.0)
    error = Sizes.above(cuts.astype(np.int64), units - _PIECES * width)
    return [(level, units - (at + 2) * width) for at, level in levels.items()], error


def _exponents(array: Array) -> Array:
    """Both parts of each entry are below 2 to this power."""
    peaks = np.maximum(np.abs(array.real), np.abs(array.imag))
    return np.where(peaks > 0, np.frexp(peaks)[1], _ABSENT).astype(np.intc)


def _pieces(array: Array, shifts: Array, width: int) -> tuple[list[Array], Array]:
    """Whole arrays with Σ piece k·2^(−width·(k + 1)) ≈ array·2^shifts; and where they differ."""
    rest = scaled(array, shifts)
    pieces: list[Array] = []
    has_underflowed = scaled(rest, -shifts) != array
    while not pieces or (len(pieces) < _PIECES and rest.any()):
        rest = rest * 2.0**width
        pieces.append(np.rint(rest))
        rest = rest - pieces[-1]  # exact, as it only drops leading bits
    return pieces, has_underflowed | (rest != 0)


def total(terms: Sequence[Term]) -> Sizes:
    """A bound on the modulus of a real sum, to some 56 bits of the largest term in each entry."""
    parts = []
    for array, units in terms:
        fractions, exponents = np.frexp(array)
        parts.append((fractions, np.where(array != 0, exponents.astype(np.int64) + units, LOWEST)))
    top = reduce(np.maximum, (exponents for _, exponents in parts))
    unit = top - (61 - len(terms).bit_length())
    low = high = np.zeros_like(top)
    for fractions, exponents in parts:
        # Raising a term that is far below one unit changes neither its floor nor its ceiling.
        exact = np.ldexp(fractions, np.maximum(exponents - unit, -8).astype(np.intc))
        low, high = low + np.floor(exact).astype(np.int64), high + np.ceil(exact).astype(np.int64)
    return Sizes.above(np.maximum(-low, high), unit)
