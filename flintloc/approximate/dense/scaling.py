"""Diagonal similarities by powers of two."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flintloc.balls import BallMatrix, column_groups, power_of_two, side_by_side
from flintloc.prove.dense.witness import Witness


def _scale_columns(matrix: BallMatrix, exponents: Sequence[int], sign: int) -> BallMatrix:
    columns = column_groups(matrix, [1] * len(exponents))
    return side_by_side(
        [part * power_of_two(sign * step) for part, step in zip(columns, exponents, strict=True)]
    )


def _scale_rows(matrix: BallMatrix, exponents: Sequence[int], sign: int) -> BallMatrix:
    return _scale_columns(matrix.transpose(), exponents, sign).transpose()


def rescaled(matrix: BallMatrix, scaling: Sequence[int] | None) -> BallMatrix:
    """D⁻¹·matrix·D, where D = diag(2^scaling)."""
    if scaling is None:
        return matrix
    return _scale_rows(_scale_columns(matrix, scaling, 1), scaling, -1)


def unscaled(witness: Witness, scaling: Sequence[int] | None) -> Witness:
    """A witness for D⁻¹AD, turned into one for A."""
    if scaling is None:
        return witness
    basis, inverse = (
        _scale_rows(witness.basis, scaling, 1),
        _scale_columns(witness.inverse, scaling, -1),
    )
    return replace(witness, basis=basis.mid(), inverse=inverse.mid())
