"""Linear systems and ranks."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from .bounds import BOUND_BITS, Box, require, rounded_up
from .matrices import Grid, Matrix, identity, longest, require_room, rows_of

EXACT_ORDER = 8  # up to here, the guess at an inverse is the exact inverse of the midpoint
Inverter = Callable[[list[Grid]], tuple[list[Grid], int]]


def _bring_pivot(rows: list[Grid], step: int) -> Grid:
    best = max(range(step, len(rows)), key=lambda at: abs(rows[at][0]))
    rows[step], rows[best] = rows[best], rows[step]
    require(rows[step][0], "the rows of a matrix that must be inverted are dependent")
    return rows[step]


def _fraction_free(rows: list[Grid]) -> tuple[list[Grid], int]:
    """Bareiss's form of Gauss–Jordan elimination on [S I], in which each division is exact."""
    last = 1
    for step in range(len(rows)):
        pivot, *line = _bring_pivot(rows, step)
        for at, (head, *rest) in enumerate(rows):
            pairs = zip(rest, line, strict=True)
            rows[at] = line if at == step else [(pivot * x - head * y) // last for x, y in pairs]
        last = pivot
    return rows, last


def _fixed_point(rows: list[Grid], bits: int) -> tuple[list[Grid], int]:
    """The same with rounding. It gives only a guess."""
    rows = [[x << bits for x in row] for row in rows]
    for step in range(len(rows)):
        pivot, *line = _bring_pivot(rows, step)
        line = [(x << bits) // pivot for x in line]
        for at, (head, *rest) in enumerate(rows):
            pairs = zip(rest, line, strict=True)
            rows[at] = line if at == step else [x - (head * y >> bits) for x, y in pairs]
    return rows, 1 << bits


def _inverted(square: Matrix, invert: Inverter) -> Matrix:
    """X + iY is inverted as the real matrix [[X, −Y], [Y, X]]."""
    order = square.width
    rows = real = rows_of(square.real, order)
    if any(square.imag):
        pairs = list(zip(real, rows_of(square.imag, order), strict=True))
        rows = [x + [-entry for entry in y] for x, y in pairs] + [y + x for x, y in pairs]
    require_room(len(rows) ** 2 * longest(*rows))
    rows, scale = invert([row + [int(i == j) for j in range(order)] for i, row in enumerate(rows)])
    entries = [x * square.scale for row in rows for x in row]
    common = math.gcd(scale, *entries) * (1 if scale > 0 else -1)
    entries = [x // common for x in entries] + [0] * order**2
    found = Matrix.whole(entries[: order**2], scale // common, order)
    return replace(found, imag=entries[order**2 : 2 * order**2])


def exact_inverse(square: Matrix) -> Matrix:
    """That of the midpoint."""
    return _inverted(square, _fraction_free)


def _guess_inverse(square: Matrix, bits: int) -> Matrix:
    if square.width <= EXACT_ORDER:
        return exact_inverse(square)
    places = bits + longest(square.real, square.imag)
    guess = _inverted(square, lambda rows: _fixed_point(rows, places))
    # What is lost grows with the square of the inverse's size, and is made up for.
    size = math.ceil(guess.norm() * square.norm()).bit_length()
    if size <= BOUND_BITS // 4:
        return guess
    return _inverted(square, lambda rows: _fixed_point(rows, places + 2 * size))


def solve(square: Matrix, right: Matrix, bits: int) -> Matrix:
    """S⁻¹R = X + D for X = Z·R, where |D| ≤ |Z(R − SX)| + |E||D| and E = I − ZS."""
    guess = _guess_inverse(square, bits)
    centre = guess @ right.middle()
    scale = centre.scale << bits
    leading = (guess @ (right - square @ centre)).rounded(scale)
    defect = identity(square.width) - guess @ square
    if defect.is_zero():
        return centre + leading
    tail = _tail(defect.rounded(1 << 2 * bits).moduli(), leading.moduli().rounded(scale).moduli())
    return (centre + leading).blurred(tail, square.is_real() and right.is_real())


def _tail(defect: Matrix, leading: Matrix) -> Matrix:
    """A bound on |E|·|D|, where |D| ≤ F + |E||D|."""
    require((norm := defect.norm()) < 1, "a matrix is not proved invertible")
    bound = leading
    for _ in range(2 * BOUND_BITS if norm > Fraction(1, 2**BOUND_BITS) else 3):
        # Any U ≥ F + |E|U is at least |D|, since (I − |E|)⁻¹ has no negative entry.
        trial = bound.scaled(Box.point(1 + min(Fraction(1, 256), 4 * rounded_up(norm))))
        trial = trial.rounded(leading.scale).moduli()
        tail = (defect @ trial).rounded(leading.scale).moduli()
        bound = leading + tail
        if min((trial - bound).real) >= 0:
            return tail
    # Or else the largest entry in each column of D is at most that of F over 1 − ‖E‖.
    peaks = [max(leading.real[at :: leading.width]) for at in range(leading.width)]
    factors = Matrix.column([rounded_up(row / (1 - norm)) for row in defect.row_sums()])
    return factors @ Matrix.whole(peaks, leading.scale, leading.width)


def proved_minor(matrix: Matrix, bits: int) -> tuple[list[int], list[int]]:
    """The rows and the columns of a minor that is not 0 for any member, by Gaussian elimination."""
    rows, columns = list(range(matrix.height)), list(range(matrix.width))
    taken: tuple[list[int], list[int]] = [], []
    while True:
        lines = zip(*matrix.grids(), strict=True)
        sizes = [max(abs(x) - across, abs(y) - up) for x, y, across, up in lines]
        if max(sizes) <= 0:
            return taken
        i, j = divmod(sizes.index(max(sizes)), matrix.width)
        down, along = ([k for k in range(len(s)) if k != at] for s, at in ((rows, i), (columns, j)))
        taken[0].append(rows.pop(i))
        taken[1].append(columns.pop(j))
        if not rows or not columns:
            return taken
        ratios = matrix.part(down, [j]).scaled(reciprocal(matrix.box(i, j)))
        scale = matrix.scale << (bits if len(taken[0]) == 1 else 0)
        matrix = (matrix.part(down, along) - ratios @ matrix.part([i], along)).rounded(scale)


def reciprocal(box: Box) -> Box:
    """1/z = conj(z)/|z|², for a box that misses 0."""
    sides = box[:2], box[2:]
    least = sum(max(low, -high, Fraction(0)) ** 2 for low, high in sides)
    most = sum(max(-low, high) ** 2 for low, high in sides)
    xs, ys = ([end / by for end in ends for by in (least, most)] for ends in sides)
    return Box(min(xs), max(xs), -max(ys), -min(ys))


def kernel(matrix: Matrix, rank: int, bits: int) -> Matrix:
    """A basis of the kernel of the member that has this rank. A minor's rows span all rows."""
    rows, bound = proved_minor(matrix, bits)
    require(len(rows) == rank, "the rank is not proved")
    free = [column for column in range(matrix.width) if column not in bound]
    solved = solve(matrix.part(rows, bound), matrix.part(rows, free), bits)
    return Matrix.stacked([-solved, identity(len(free))]).padded(bound + free, matrix.width)
