"""Hessenberg's reduction A·L = L·H at any precision, and the recurrence that H then allows.

Both are n matrix-vector products, which FLINT does at the speed of its dot product.
"""

from __future__ import annotations

import random
from collections.abc import Iterator

from flint import acb_mat, arb, arb_mat, ctx

from flintloc.balls import BallMatrix, log2


class Reduction:
    """A Krylov basis L of a random vector, kept triangular by elimination with pivoting.

    Each column gets random noise of a given size. A matrix with noise has simple eigenvalues, so
    the process can't break down, and its eigenvectors are not much closer than the noise.
    """

    def __init__(self, matrix: BallMatrix, noise: arb) -> None:
        # Seeded by the precision, so that an unlucky vector does not spoil every round.
        self._matrix, self._noise, self._random = matrix, noise, random.Random(ctx.prec)
        self.vectors: list[BallMatrix] = []  # the columns of L
        self.columns: list[BallMatrix] = []  # of H

    def steps(self) -> Iterator[float]:
        """Do the work, and yield log₂ of each entry below the diagonal of H."""
        kind, order = type(self._matrix), self._matrix.nrows()
        # `lower` is L without the pivots' rows, and `inverse` inverts those rows. FLINT reads
        # along rows much faster than down columns, so the transpose is kept too.
        lower, inverse, transposed = (kind(order, order) for _ in range(3))
        free, rest = list(range(order)), kind(self._random_column())
        pivots: list[int] = []
        for step in range(order):
            entries = rest.entries()
            sizes = [entries[row].abs_upper() for row in free]
            size = max(sizes)
            pivot = free.pop(sizes.index(size))
            if step:
                self.columns[-1][step, 0] = entries[pivot]
                yield log2(size)
            row = kind(order, 1, [lower[pivot, at] for at in range(step)] + [0] * (order - step))
            entries = (transposed * -row).mid().entries()
            for at, used in enumerate(pivots):
                inverse[step, used] = transposed[used, step] = entries[used]
                lower[pivot, at] = 0
            inverse[step, pivot] = transposed[pivot, step] = 1
            column = (rest * (1 / rest[pivot, 0])).mid()
            for at in pivots:
                column[at, 0] = 0
            for at in free:
                lower[at, step] = column[at, 0]
            column[pivot, 0] = 1
            pivots.append(pivot)
            self.vectors.append(column)
            image = (self._matrix * column + self._random_column() * self._noise).mid()
            self.columns.append((inverse * image).mid())
            rest = (image - lower * self.columns[-1]).mid()

    def _random_column(self) -> arb_mat:
        order, draw = self._matrix.nrows(), self._random.random
        return arb_mat(order, 1, [2 * draw() - 1 for _ in range(order)])


def solve_upwards(
    rows: list[BallMatrix], last: BallMatrix, multiplier: BallMatrix, *, keep_radii: bool
) -> tuple[BallMatrix, BallMatrix]:
    """The X with a given last row for which X·multiplier − H·X is 0 below its first row.

    The second result is that first row (Hyman's method). The rows of H, the last row and both
    results are transposed.
    """
    kind = acb_mat if isinstance(multiplier, acb_mat) else type(rows[0])
    solution, row, multiplier = kind(last.nrows(), len(rows)), last, multiplier.transpose()
    for index in reversed(range(len(rows))):
        for at, entry in enumerate(row.entries()):
            solution[at, index] = entry
        row = multiplier * row - solution * rows[index]
        if index:
            row = row * (1 / rows[index][index - 1, 0])
        row = row if keep_radii else row.mid()
    return solution, row
