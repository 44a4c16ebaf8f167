"""Any supported form of a matrix, as a `Matrix`."""

from __future__ import annotations

import os

from flintloc import limits
from flintloc.problems.callables import CallableMatrix
from flintloc.problems.kinds import Matrix
from flintloc.read.objects.containers import from_container


def as_matrix(obj: object) -> Matrix:
    """Read a matrix, which need not be square. A `str` is its text, and a `Path` its file.

    >>> as_matrix([[1, "1/3"], [0.5, 2j]])
    <2×2 rational matrix>
    >>> as_matrix([[1, "sqrt(2)"]])
    <1×2 inexact matrix>
    """
    matrix = as_any_matrix(obj)
    limits.check_dense_work(*matrix.shape)
    return matrix


def as_any_matrix(obj: object) -> Matrix:
    """The same, but it may be a sparse matrix that is too large for dense work."""
    return CallableMatrix(obj, _as_fixed_matrix) if callable(obj) else _as_fixed_matrix(obj)


def _as_fixed_matrix(obj: object) -> Matrix:
    if isinstance(obj, Matrix):
        return obj
    if isinstance(obj, str | os.PathLike):
        from flintloc.read.files import sources

        return sources.parse_matrix(obj) if isinstance(obj, str) else sources.read_matrix(obj)
    return from_container(obj)
