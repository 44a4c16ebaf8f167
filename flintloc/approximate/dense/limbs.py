"""Fixed-point matrices as stacks of small signed digits held exactly in doubles.

With digits of `width` bits, the stack d stands for Σ d[k]·2^(−width·(k + 1)).
"""

from __future__ import annotations

import math

import numpy as np
from flint import arb_mat, fmpz_mat

from flintloc.approximate.dense.doubles import Array
from flintloc.balls import power_of_two
from flintloc.context import working

_WORD = 32
_HALF_WORD = 30
_FEW_WORDS = 4


def from_doubles(array: Array, width: int, count: int) -> Array:
    """At most `count` digits of an array with entries below 1; fewer if the rest are 0."""
    digits: list[Array] = []
    while not digits or (len(digits) < count and array.any()):
        array = array * 2.0**width
        digits.append(np.rint(array))
        array = array - digits[-1]
    return np.array(digits)


def from_balls(matrix: arb_mat, width: int, count: int) -> Array:
    """`count` digits of the midpoints of a matrix with entries below 1."""
    bits, size = width * count, width * count // 8 + 9
    # Adding half a digit in every place makes the plain bit fields the balanced digits plus half.
    half = 1 << (width - 1)
    bias = half * ((1 << bits) - 1) // ((1 << width) - 1)
    with working(bits + 8):
        scaled = (matrix * power_of_two(bits)).mid().entries()
        whole = [int(entry.floor().fmpz()) + bias for entry in scaled]
    raw = b"".join(number.to_bytes(size, "little", signed=True) for number in whole)
    digits = np.empty((count, len(whole)))
    for index in range(count):
        byte, shift = divmod(width * (count - 1 - index), 8)
        field = np.ndarray(len(whole), "<i8", raw, byte, (size,)) >> shift
        digits[index] = (field & ((1 << width) - 1) if index else field) - half
    return digits.reshape(count, matrix.nrows(), matrix.ncols())


def to_balls(digits: Array, width: int) -> arb_mat:
    """The exact matrix of a real stack."""
    count, rows, columns = digits.shape
    bits = width * count + 4
    with working(bits + 2 * _WORD):
        if bits > _FEW_WORDS * 2 * _HALF_WORD:
            # Dropping the high halves, which were carried, leaves two's complement.
            words = _words(digits, width, _WORD, bits // _WORD + 2)
            fields = (
                np.ascontiguousarray(words.T, "<u4").view(f"V{4 * len(words)}").ravel().tolist()
            )
            numbers = [int.from_bytes(field, "little", signed=True) for field in fields]
            whole = fmpz_mat(rows, columns, numbers)
        else:
            # Horner's rule, since FLINT takes in one-word integers fastest.
            words = _words(digits, width, _HALF_WORD, 2 * math.ceil(bits / (2 * _HALF_WORD)))
            words[:-1] &= (1 << _HALF_WORD) - 1
            pairs = (words[1::2] << _HALF_WORD) + words[::2]
            whole = fmpz_mat(rows, columns, pairs[-1].tolist())
            for pair in pairs[-2::-1]:
                whole = whole * (1 << 2 * _HALF_WORD) + fmpz_mat(rows, columns, pair.tolist())
        return arb_mat(whole) * power_of_two(-width * count)


def _words(digits: Array, width: int, size: int, length: int) -> Array:
    """Words of `size` bits, lowest first. The bits above that were carried, but are still there."""
    words = np.zeros((length, digits[0].size), np.int64)
    for index, digit in enumerate(digits[::-1]):
        word, shift = divmod(width * index, size)
        words[word] += digit.astype(np.int64).ravel() << shift
    for word in range(length - 1):
        words[word + 1] += words[word] >> size
    return words
