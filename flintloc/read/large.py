"""Input for the calls that prove a few eigenvalues, whose cost must not lie in reading it."""

from __future__ import annotations

from typing import Any

from flint import acb_mat, arb_mat, fmpq_mat, fmpz_mat

from flintloc import limits
from flintloc.problems.kinds import Matrix
from flintloc.read.matrices import as_any_matrix, as_matrix
from flintloc.read.objects.containers import from_cells, is_sequence
from flintloc.read.objects.scalars import is_instance


def as_large_matrix(obj: Any) -> Matrix:
    """Like `as_any_matrix`, but an array of doubles is kept as it is."""
    from flintloc.read.objects.sparse import from_doubles

    if (matrix := from_doubles(obj)) is None:
        return as_any_matrix(obj)
    limits.check_shape(*matrix.shape)
    return matrix


def as_columns(obj: Any) -> Matrix:
    """Vectors side by side, which may be as long as a sparse matrix. A flat list is one vector."""
    if is_sequence(obj) and len(obj) and not any(map(is_sequence, obj)):
        obj = obj[:, None] if is_instance(obj, "numpy", "ndarray") else [[cell] for cell in obj]
    if isinstance(obj, fmpz_mat | fmpq_mat | arb_mat | acb_mat) or is_instance(
        obj, "mpmath.matrices.matrices", "_matrix"
    ):
        rows: Any = obj.tolist()
    else:
        rows = obj
    if not is_sequence(rows) or len(rows) <= limits.MAX_DIMENSION:
        return as_matrix(obj)
    from flintloc.read.objects.sparse import from_doubles

    width = len(rows[0]) if is_sequence(rows[0]) else 0
    if not 0 < width <= limits.most_vectors(len(rows)):
        return as_matrix(obj)  # which says what is wrong
    if (matrix := from_doubles(rows)) is not None:
        return matrix
    if not all(is_sequence(row) and len(row) == width for row in rows):
        return as_matrix(obj)
    return from_cells(width, [cell for row in rows for cell in row])
