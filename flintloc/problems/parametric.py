"""A matrix whose entries depend on real parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

from flint import acb_mat, arb, fmpq

from flintloc.balls import adjoint, real_if_proved
from flintloc.context import working
from flintloc.errors import InputError
from flintloc.expressions.conjugation import conjugate
from flintloc.expressions.parameters import Cell, Parameter, has_parameter
from flintloc.expressions.tree import Expression
from flintloc.problems.affine import AffineMatrix
from flintloc.problems.entries import EntryMatrix
from flintloc.problems.kinds import Matrix
from flintloc.problems.symmetry import mirrors
from flintloc.prove.wide.moduli import Members

Range = tuple[fmpq, fmpq]

_SPARE_BITS = 96


@dataclass(frozen=True)
class Family:
    """A square matrix with these parameters in its entries."""

    matrix: Matrix
    parameters: tuple[Parameter, ...]
    # For a Hermitian family, the entries that equal their mirror images, and so must be real.
    real_entries: tuple[Expression, ...] | None = None

    def hermitian(self) -> Family:
        """The same family, once each entry is known to mirror its image wherever it is real."""
        place, reals = None, []
        if isinstance(self.matrix, EntryMatrix):
            order, entries = self.matrix.order, self.matrix.expressions
            for i, j in combinations_with_replacement(range(order), 2):
                entry, image = entries[i * order + j], entries[j * order + i]
                if not (has_parameter(entry) or has_parameter(image)):
                    place = place or (None if mirrors(entry, image) else (i, j))
                elif entry == image:
                    reals.append(entry)
                elif entry != conjugate(image):
                    place = place or (i, j)
        else:
            place = self.matrix.non_hermitian_entry()
        if place is not None:
            row, column = (index + 1 for index in place)
            fault = "real" if row == column else f"the conjugate of row {column}, column {row}"
            raise InputError(
                f"the matrix must be Hermitian, but row {row}, column {column} is not known to be "
                f"{fault}. Write the two alike, or leave out hermitian=True"
            )
        return Family(self.matrix, self.parameters, tuple(reals))

    def over(self, ranges: Sequence[Range]) -> Matrix | None:
        """A set that holds the matrix at each point of a cell; None if that may be undefined."""
        if not isinstance(self.matrix, EntryMatrix):
            return self.matrix
        with working(_SPARE_BITS + max(end.height_bits() for ends in ranges for end in ends)):
            sides = ((arb((low + high) / 2), arb((high - low) / 2)) for low, high in ranges)
            cell = Cell(dict(zip(self.parameters, sides, strict=True)))
            try:
                forms = list(map(cell.form, self.matrix.expressions))
            except InputError:  # a function is asked for a value outside its supported range
                return None
            if not all(form.whole.is_finite() for form in forms):
                return None
            tables = zip(*((form.whole, form.base, *form.slopes) for form in forms), strict=True)
            whole, base, *slopes = (
                real_if_proved(acb_mat(*self.matrix.shape, list(table))) for table in tables
            )
            if self.real_entries is not None:
                if not whole.overlaps(adjoint(whole)):
                    raise InputError(
                        "the matrix must be Hermitian, but in part of the box it is not"
                    )
                if not all(cell.form(entry).whole.imag.is_zero() for entry in self.real_entries):
                    return None
        return AffineMatrix(whole, Members(base, tuple(slopes)))
