"""The parts of a certificate that only a partial spectrum has, written and read."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from flintloc import limits
from flintloc.certificate import decoding, notation
from flintloc.certificate.checker import Record, each, integer, require, typed
from flintloc.claims.partial import GENERAL_RULES, HERMITIAN_RULES, Choices, Count, Selection
from flintloc.expressions.rationals import Exact
from flintloc.problems.kinds import Matrix
from flintloc.read.objects.scalars import as_scalar

Section = dict[str, Any]

KINDS = "partial_eigh", "partial_eig", "localized"


def matrix_section(matrix: Matrix, prec: int) -> Any:
    """The rows of a dense matrix; or the pattern and the values of a sparse one."""
    from flintloc.problems.sparse import SparseMatrix

    if not isinstance(matrix, SparseMatrix):
        return notation.matrix(matrix, prec)
    return {
        "order": matrix.order,
        "rows": matrix.rows.tolist(),
        "columns": matrix.columns.tolist(),
        "picks": matrix.picks.tolist(),
        "values": [value for (value,) in notation.matrix(matrix.values, prec)],
    }


def read_matrix(value: Any) -> Matrix:
    """The inverse of `matrix_section`."""
    from flintloc.problems.sparse import SparseMatrix

    if not isinstance(value, Record):
        return decoding.matrix(value)
    order = value.get("order", integer, 1, limits.MAX_SPARSE_DIMENSION)
    values = value.get("values", decoding.column)
    require(value.fields["values"][0] == "0x0", "the first value must be 0x0")
    rows, columns = (value.get(name, _integers, 0, order - 1) for name in ("rows", "columns"))
    picks = value.get("picks", _integers, 1, values.shape[0] - 1)
    require(len(rows) == len(columns) == len(picks), "rows, columns and picks differ in length")
    places = pairwise(zip(rows, columns, strict=True))
    require(all(first < second for first, second in places), "the places must ascend row by row")
    return SparseMatrix.of((order, order), rows, columns, picks, values)


def selection_section(selection: Selection, prec: int) -> Section:
    """What was asked for."""
    section: Section = {"k": selection.count, "which": selection.which}
    if (sigma := selection.sigma) is not None:
        exact = sigma.exact
        section["sigma"] = notation.exact(*exact) if exact else notation.ball(sigma.ball(prec))
    return section


def read_selection(record: Any, order: int, is_hermitian: bool) -> Selection:
    """The inverse of `selection_section`."""
    count, which = (
        typed(record, Record).get("k", integer, 1, order),
        record.get("which", typed, str),
    )
    require(which in (HERMITIAN_RULES if is_hermitian else GENERAL_RULES), "unknown which")
    if "sigma" not in record:
        return Selection(count, which)
    number = record.get("sigma", lambda value: decoding.column([value]))
    given = number.balls(64)[0, 0]
    if number.exact is not None:
        given = Exact(*(part[0, 0] for part in number.exact.parts))
    selection = Selection(count, which, as_scalar(given, "sigma"))
    require(which == "SM", 'with a sigma, which must be "SM"')
    require(not is_hermitian or selection.rule(64).centre.imag.is_zero(), "sigma must be real")
    return selection


def choices_section(choices: Choices) -> Section:
    """What the proof chose."""
    counts = [
        {
            "kind": kind,
            "point": notation.ball(point),
            "margin": notation.ball(margin),
            "bound": bound,
        }
        for kind, point, margin, bound in choices.counts
    ]
    return {"counts": counts} | ({"ordering": choices.ordering} if choices.ordering else {})


def read_choices(record: Any, order: int) -> Choices:
    """The inverse of `choices_section`."""
    counts = tuple(typed(record, Record).get("counts", each, _count))
    if "ordering" not in record:
        return Choices(counts)
    ordering = tuple(record.get("ordering", _integers, 0, order - 1))
    require(len(ordering) == len(set(ordering)) == order, "the ordering must name each row once")
    return Choices(counts, ordering)


def _count(record: Any) -> Count:
    return Count(
        typed(record, Record).get("kind", typed, str),
        record.get("point", decoding.ball),
        record.get("margin", decoding.real_ball),
        record.get("bound", integer, 0),
    )


def _integers(value: Any, least: int, most: int) -> list[int]:
    numbers: list[int] = typed(value, list)
    fits = all(type(number) is int and least <= number <= most for number in numbers)
    require(fits, f"expected integers between {least} and {most}")
    return numbers
