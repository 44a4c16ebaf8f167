"""Vectors, which callers give as a flat list or as a matrix of one row or one column."""

from __future__ import annotations

from typing import Any

from flintloc.balls import BallMatrix
from flintloc.errors import InputError
from flintloc.inputs.matrices import as_matrix
from flintloc.inputs.places import located


def as_vector(obj: Any, prec: int, name: str) -> BallMatrix:
    """An enclosure of the vector, as a column. Errors begin with its `name`."""
    if isinstance(obj, list | tuple) and obj and not isinstance(obj[0], list | tuple):
        obj = [obj]
    elif getattr(obj, "ndim", None) == 1:
        obj = obj.reshape(1, -1)
    with located(name):
        matrix = as_matrix(obj)
        rows, columns = matrix.shape
        if min(rows, columns) != 1:
            raise InputError(f"expected one row or one column, but found {rows}×{columns}")
        return matrix.balls(prec) if columns == 1 else matrix.balls(prec).transpose()
