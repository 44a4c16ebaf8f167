"""Square matrices that are given by the entries which are not 0."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from operator import mul
from typing import Any

from .bounds import UNIT, Box, require
from .matrices import Grid, Matrix, require_room, transposed
from .reading import Record, integer, integers, matrix, vector

MAX_ORDER = 10**7
Place = tuple[int, int]


@dataclass(frozen=True)
class Sparse:
    """Row k of `entries` stands at places[k]. The places ascend, and a last row holds 0."""

    width: int
    places: list[Place]
    entries: Matrix

    @classmethod
    def of(cls, given: Matrix | Sparse) -> Sparse:
        if isinstance(given, Sparse):
            return given
        kept = [at for at, parts in enumerate(zip(*given.grids(), strict=True)) if any(parts)]
        entries = replace(given, width=1).part(kept).padded(range(len(kept)), len(kept) + 1)
        return cls(given.width, [divmod(at, given.width) for at in kept], entries)

    @classmethod
    def diagonal(cls, entries: Matrix) -> Sparse:
        order = entries.height
        return cls(order, [(k, k) for k in range(order)], entries.padded(range(order), order + 1))

    @classmethod
    def scalar(cls, order: int, value: Box = UNIT) -> Sparse:
        return cls.diagonal(Matrix.of([[value]]).part([0] * order))

    @cached_property
    def _index(self) -> dict[Place, int]:
        return {place: at for at, place in enumerate(self.places)}

    def at(self, places: Sequence[Place]) -> Matrix:
        """The entries in any places, as a column."""
        return self.entries.part([self._index.get(place, len(self.places)) for place in places])

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
        require_room(64 * len(rows) * len(columns))
        return replace(self.at([(i, j) for i in rows for j in columns]), width=len(columns))

    def is_exact(self) -> bool:
        return self.entries.is_exact()

    def is_real(self) -> bool:
        return self.entries.is_real()

    def adjoint(self) -> Sparse:
        places = sorted((j, i) for i, j in self.places)
        entries = self.at([*((j, i) for i, j in places), (-1, -1)])
        return Sparse(self.width, places, entries.adjoint().transpose())

    def scaled(self, factor: Box) -> Sparse:
        return replace(self, entries=self.entries.scaled(factor))

    def __sub__(self, other: Sparse) -> Sparse:
        places = sorted({*self.places, *other.places})
        first, second = (each.at([*places, (-1, -1)]) for each in (self, other))
        return Sparse(self.width, places, first - second)

    def __matmul__(self, other: Matrix) -> Matrix:
        require(self.width == other.height, "the shapes of two matrices do not fit")
        starts = [bisect_left(self.places, (row, 0)) for row in range(self.width + 1)]
        columns = [column for _, column in self.places]

        def product(values: Grid, grid: Grid) -> Grid:
            if not any(values) or not any(grid):
                return [0] * len(grid)
            found = []
            for at in range(other.width):
                terms = map(mul, values, map(grid[at :: other.width].__getitem__, columns))
                sums = list(accumulate(terms, initial=0))
                found += [sums[stop] - sums[start] for start, stop in pairwise(starts)]
            return transposed(found, self.width)

        return self.entries.combined(other, product)

    def has_hermitian_member(self) -> bool:
        return (self - self.adjoint()).entries.holds_zero()


def read_square(value: Any) -> Matrix | Sparse:
    """Rows of balls, or the object for a sparse matrix."""
    if not isinstance(value, Record):
        return matrix(value)
    order, values = value.get("order", integer, 1, MAX_ORDER), value.get("values", vector)
    require(values.columns([0]).is_zero(), "the first value must be 0")
    rows, columns = (value.get(name, integers, 0, order - 1) for name in ("rows", "columns"))
    picks = value.get("picks", integers, 1, values.width - 1)
    require(len(rows) == len(columns) == len(picks), "rows, columns and picks differ in length")
    places = list(zip(rows, columns, strict=True))
    require(all(a < b for a, b in pairwise(places)), "the places must ascend row by row")
    return Sparse(order, places, values.transpose().part([*picks, 0]))
