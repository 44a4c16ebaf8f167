"""Exact matrices over ℚ[t]/(f). Every identity among them holds at each root θ of f."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from .bounds import require
from .matrices import Grid, Matrix, identity, longest, require_room, times, zeros
from .solving import exact_inverse


@dataclass(frozen=True)
class Field:
    """`modulus` is f without its leading 1, lowest degree first. `powers` encloses θ⁰, θ¹, …."""

    modulus: Grid
    powers: Callable[[int], Matrix]  # a column, to about this many bits
    mirror: Matrix | None  # row k is the conjugate of θᵏ, if that is in the field


RATIONALS = Field([0], lambda _: identity(1), identity(1))
GAUSSIAN = Field(
    [1, 0],
    lambda _: replace(zeros(2, 1), real=[1, 0], imag=[0, 1]),
    Matrix.whole([1, 0, 0, -1], 1, 2),
)


@dataclass(frozen=True)
class Exact:
    """Row k of `table` has the coefficients of entry k in 1, t, t², …. A number is 1×1."""

    field: Field
    table: Matrix
    width: int

    @classmethod
    def of(cls, given: Matrix, field: Field | None = None) -> Exact:
        """From Gaussian rationals, or from rationals into any field."""
        require(given.is_exact(), "only exact input can be factored")
        field = field or (RATIONALS if given.is_real() else GAUSSIAN)
        require(field is GAUSSIAN or given.is_real(), "expected real rationals")
        planes = [given.real, given.imag] if field is GAUSSIAN else [given.real]
        return cls.reduced(field, planes, given.scale, given.width)

    @classmethod
    def reduced(cls, field: Field, planes: list[Grid], scale: int, width: int) -> Exact:
        """From Σ planes[k]·tᵏ / scale, in lowest terms."""
        degree = len(field.modulus)
        planes = planes + [[0] * len(planes[0])] * (degree - len(planes))
        while len(planes) > degree:
            top = planes.pop()
            for at, factor in enumerate(field.modulus if any(top) else (), len(planes) - degree):
                if factor:
                    planes[at] = [x - factor * y for x, y in zip(planes[at], top, strict=True)]
        grid = [x for entry in zip(*planes, strict=True) for x in entry]
        common = math.gcd(scale, *grid)
        return cls(field, Matrix.whole([x // common for x in grid], scale // common, degree), width)

    @property
    def height(self) -> int:
        return self.table.height // self.width

    def planes(self) -> list[Grid]:
        return [self.table.real[k :: self.table.width] for k in range(self.table.width)]

    def is_zero(self) -> bool:
        return self.table.is_zero()

    def lifted(self, rational: Matrix) -> Exact:
        return Exact.of(rational, self.field)

    def part(self, rows: Sequence[int], columns: Sequence[int] | None = None) -> Exact:
        kept = range(self.width) if columns is None else columns
        table = self.table.part([i * self.width + j for i in rows for j in kept])
        return Exact(self.field, table, len(kept))

    def padded(self, rows: Sequence[int], height: int) -> Exact:
        lines = replace(self.table, width=self.table.width * self.width).padded(rows, height)
        return replace(self, table=replace(lines, width=self.table.width))

    def transpose(self) -> Exact:
        places = [i * self.width + j for j in range(self.width) for i in range(self.height)]
        return Exact(self.field, self.table.part(places), self.height)

    def adjoint(self) -> Exact:
        require(self.field.mirror, "the conjugate of the field's generator is not given")
        assert self.field.mirror is not None
        return replace(self, table=self.table @ self.field.mirror).transpose()

    def __sub__(self, other: Exact) -> Exact:
        require(self.width == other.width, "the shapes of two matrices do not fit")
        return replace(self, table=self.table - other.table)

    def __add__(self, other: Exact) -> Exact:
        return self - replace(other, table=-other.table)

    def __matmul__(self, other: Exact) -> Exact:
        """Kronecker: for t a large power of two, the digits of a product are its coefficients."""
        require(self.width == other.height, "the shapes of two matrices do not fit")
        degree = self.table.width
        bits = longest(self.table.real) + longest(other.table.real)
        bits += (degree * self.width).bit_length() + 1
        require_room(degree * bits * max(self.table.height, other.table.height))
        grid, half = times(self._at(bits), other._at(bits), self.width), 1 << bits - 1
        planes = []
        for _ in range(2 * degree - 2):
            planes.append([(x + half & 2 * half - 1) - half for x in grid])
            grid = [x + half >> bits for x in grid]
        scale = self.table.scale * other.table.scale
        return Exact.reduced(self.field, [*planes, grid], scale, other.width)

    def _at(self, bits: int) -> Grid:
        *lower, grid = self.planes()
        for plane in reversed(lower):
            grid = [(x << bits) + y for x, y in zip(grid, plane, strict=True)]
        return grid

    def scaled(self, number: Exact) -> Exact:
        return replace(replace(self, width=1) @ number, width=self.width)

    def reciprocal(self) -> Exact:
        """Of a number. One that has it is not 0 at any root of f, be f irreducible or not."""
        degree = self.table.width
        multiples = Exact(self.field, identity(degree), 1) @ self
        return replace(self, table=exact_inverse(multiples.table).part([0]))

    def rank(self) -> int:
        rest, rank = self, 0
        while not rest.is_zero():
            first = next(at for at, x in enumerate(rest.table.real) if x) // rest.table.width
            i, j = divmod(first, rest.width)
            rank += 1
            # The rows above the first entry that is not 0 hold only zeros.
            rows, columns = range(i + 1, rest.height), [k for k in range(rest.width) if k != j]
            line = rest.part([i]).scaled(rest.part([i], [j]).reciprocal())
            if not rows or not columns:
                break
            rest = rest.part(rows, columns) - rest.part(rows, [j]) @ line.part([0], columns)
            rest = Exact.reduced(rest.field, rest.planes(), rest.table.scale, rest.width)
        return rank

    def solve(self, right: Exact) -> Exact:
        """self⁻¹·right, by Gauss–Jordan elimination."""
        order, width = self.width, self.width + right.width
        rest = self.transpose().padded(range(order), width)
        rest = (rest + right.transpose().padded(range(order, width), width)).transpose()
        used: list[int] = []
        for _ in range(order):
            column = rest.part(range(order), [0])
            free = (i for i in range(order) if i not in used and not column.part([i]).is_zero())
            used.append(i := next(free, -1))
            require(i >= 0, "the rows of a matrix that must be inverted are dependent")
            rest = rest.part(range(order), range(1, rest.width))
            line = rest.part([i]).scaled(column.part([i]).reciprocal())
            rest -= (column - self.lifted(identity(1)).padded([i], order)) @ line
            rest = Exact.reduced(rest.field, rest.planes(), rest.table.scale, rest.width)
        return rest.part(used)

    def balls(self, bits: int) -> Matrix:
        """An enclosure at θ. An entry that is proved real has no imaginary radius."""
        extra = longest(self.table.real) + self.table.scale.bit_length()
        found = self.table @ self.field.powers(bits + extra)
        if self.field.mirror is not None and not found.is_real():
            moved = (self.table @ self.field.mirror - self.table).row_sums()
            imag, up = (
                [x if m else 0 for x, m in zip(g, moved, strict=True)] for g in found.grids()[1::2]
            )
            found = replace(found, imag=imag, up=up)
        return replace(found, width=self.width)

    def substituted(self, polynomial: Exact) -> Exact:
        """A polynomial, given as a column with its lowest degree first, at this square matrix."""
        unit = self.lifted(identity(self.width))
        value = unit.scaled(polynomial.part([polynomial.height - 1]))
        for power in reversed(range(polynomial.height - 1)):
            value = self @ value + unit.scaled(polynomial.part([power]))
        return value

    def nullities(self) -> Iterator[int]:
        """The dimensions of the kernels of the powers, for as long as they grow."""
        power, last = self, 0
        while last < self.width and (nullity := self.width - power.rank()) > last:
            yield (last := nullity)
            power = power @ self

    def characteristic(self) -> Exact:
        """det(xI − self) as a column, by the recurrence of Faddeev and LeVerrier."""
        order = self.width
        cofactors = unit = self.lifted(identity(order))
        coefficients = [unit.part([0], [0])]
        for step in range(1, order + 1):
            product = self @ cofactors
            diagonal = replace(product, width=1).part(range(0, order**2, order + 1))
            coefficients.insert(0, self.lifted(Matrix.whole([-1] * order, step, order)) @ diagonal)
            cofactors = product + unit.scaled(coefficients[0])
        return Exact(self.field, Matrix.stacked([each.table for each in coefficients]), 1)

    def quotient(self, divisor: Exact) -> Exact | None:
        """For polynomials as columns, where the divisor is monic; None if there is a remainder."""
        degree, rest, found = divisor.height - 1, self, []
        for power in reversed(range(self.height - degree)):
            found.append(top := rest.part([power + degree]))
            rest -= divisor.scaled(top).padded(range(power, power + degree + 1), self.height)
        if not found or not rest.is_zero():
            return None
        return Exact(self.field, Matrix.stacked([each.table for each in found[::-1]]), 1)
