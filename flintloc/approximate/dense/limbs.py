"""Fixed-point matrices as stacks of small signed digits held exactly in doubles.

With digits of `width` bits, the stack d stands for Σ d[k]·2^(−width·(k + 1)).
"""

from __future__ import annotations

import numpy as np
from flint import arb_mat, fmpz_mat

from flintloc.approximate.dense.doubles import Array
from flintloc.balls import power_of_two
from flintloc.context import working

_WORD = 32
_FEW = 6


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
    count = len(digits)
    length = width * count // _WORD + 2
    with working(_WORD * length):
        whole = _by_pairs(digits, width) if count <= _FEW else _by_bytes(digits, width, length)
        return arb_mat(whole) * power_of_two(-width * count)


def _by_pairs(digits: Array, width: int) -> fmpz_mat:
    """Horner's rule on pairs of digits, since FLINT takes in one-word integers fastest."""
    count, rows, columns = digits.shape
    whole = fmpz_mat(rows, columns)
    for first in range(0, count, 2):
        pair = digits[first : first + 2]
        words = pair[0] if len(pair) == 1 else pair[0] * 2.0**width + pair[1]
        part = fmpz_mat(rows, columns, words.astype(np.int64).ravel().tolist())
        whole = whole * (1 << width * len(pair)) + part if first else part
    return whole


def _by_bytes(digits: Array, width: int, length: int) -> fmpz_mat:
    _, rows, columns = digits.shape
    words = np.zeros((length, rows * columns), np.int64)
    for index, digit in enumerate(digits[::-1]):
        word, shift = divmod(width * index, _WORD)
        words[word] += digit.ravel().astype(np.int64) << shift
    for word in range(length - 1):
        words[word + 1] += words[word] >> _WORD
    # Dropping the high halves, which were carried, leaves two's complement.
    fields = np.ascontiguousarray(words.T, "<u4").view(f"V{4 * length}").ravel().tolist()
    whole = [int.from_bytes(field, "little", signed=True) for field in fields]
    return fmpz_mat(rows, columns, whole)
