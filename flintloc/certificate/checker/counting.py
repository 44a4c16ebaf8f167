"""Counting the eigenvalues of a Hermitian matrix, by elimination in whole numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from .bounds import BOUND_BITS, Rejected
from .matrices import longest
from .sparse import Sparse

Triangle = list[
    dict[int, int]
]  # of a real symmetric matrix: for each row, the entries from there on


def negative_pivots(rows: Triangle) -> int:
    """The number of eigenvalues ≤ 0 of a matrix that is within 2n of this one in each entry."""
    negatives = 0
    for step, row in enumerate(rows):
        pivot = row.pop(step, 0) or -1  # that moves one entry by a unit
        negatives += pivot < 0
        line = sorted((at, entry) for at, entry in row.items() if entry)
        row.clear()
        shift = longest([entry for _, entry in line])
        for start, (i, entry) in enumerate(line):
            # Each of the two roundings moves what is subtracted by less than a unit.
            ratio, target = (entry << shift) // pivot, rows[i]
            old = target.get
            for j, other in line[start:]:
                target[j] = old(j, 0) - (ratio * other >> shift)
    return negatives


def lowered(matrix: Sparse, ranks: Sequence[int], steps: Sequence[int], bits: int) -> Triangle:
    """Whole numbers for S·M·S, less a diagonal that outweighs the radii and all rounding.

    S is diag(2^steps). A complex entry x + iy becomes the block [[x, −y], [y, x]].
    """
    copies = 1 if matrix.is_real() else 2
    lower = [(i, j) for i, j in matrix.places if i >= j]
    grids = matrix.at(lower).grids()
    shifts = [steps[i] + steps[j] for i, j in lower]
    real, imag, across, up = ([x << s for x, s in zip(g, shifts, strict=True)] for g in grids)
    order, top = copies * matrix.width, longest(real, imag, across, up)
    bits += 2 * order.bit_length()
    rows: Triangle = [{k: -2 * order**2} for k in range(order)]
    for (i, j), x, y, r, s in zip(lower, real, imag, across, up, strict=True):
        x, y, radius = (x << bits) >> top, (y << bits) >> top, ((r + s << bits) >> top) + 3
        first, second = copies * ranks[i], copies * ranks[j]
        terms = [(k, k, x) for k in range(copies)]
        terms += [(1, 0, y), (0, 1, -y)] if copies == 2 and i != j else []
        for down, along, entry in terms:
            low, high = sorted((first + down, second + along))
            rows[low][high] = rows[low].get(high, 0) + entry
        # By diagonal dominance, the radii in a row are outweighed by their sum.
        for k in {start + copy for start in (first, second) for copy in range(copies)}:
            rows[k][k] -= radius
    return rows


def _scalings(matrix: Sparse) -> Iterator[list[int]]:
    """None at all, and one that evens out the largest entries of the rows."""
    yield [0] * matrix.width
    steps, sizes = [0] * matrix.width, list(map(int.bit_length, matrix.entries.moduli().real))
    for _ in range(8):
        peaks = [0] * matrix.width
        for (i, j), size in zip(matrix.places, sizes, strict=False):
            peaks[i] = max(peaks[i], size + steps[i] + steps[j])
        top = max(peaks)
        steps = [
            step + (top - peak) // 2 * bool(peak) for step, peak in zip(steps, peaks, strict=True)
        ]
    if max(steps) > min(steps):
        yield steps


def require_at_most(
    matrix: Sparse, bound: int, ordering: Sequence[int] | None, bits: int, complaint: str
) -> None:
    """Prove that no Hermitian member has more than `bound` eigenvalues that are not positive."""
    order, copies = matrix.width, 1 if matrix.is_real() else 2
    # The inverse of a permutation: where each row comes in the elimination.
    ranks = range(order) if ordering is None else sorted(range(order), key=ordering.__getitem__)
    for precision in (BOUND_BITS // 2, 2 * bits):
        for steps in _scalings(matrix):
            if negative_pivots(lowered(matrix, ranks, steps, precision)) // copies <= bound:
                return
    raise Rejected(complaint)
