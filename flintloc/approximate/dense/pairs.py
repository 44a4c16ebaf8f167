"""Moving between the real form of conjugate pairs and complex coordinates.

The columns u, v of a pair stand for u ± iv: complex basis = real basis · T, T = [[1, 1], [i, −i]].
"""

from __future__ import annotations

from flint import acb, acb_mat

from flintloc.balls import BallMatrix, column_groups, side_by_side
from flintloc.prove.dense.witness import Witness

_FORWARD = acb_mat([[1, 1], [1j, -1j]])
_BACKWARD = acb_mat([[0.5, -0.5j], [0.5, 0.5j]])


def _on_columns(matrix: BallMatrix, witness: Witness, change: acb_mat) -> acb_mat:
    groups = column_groups(acb_mat(matrix), map(len, witness.spans))
    changed = [part * change if k in witness.pairs else part for k, part in enumerate(groups)]
    return acb_mat(side_by_side(changed).mid())


def _on_rows(matrix: BallMatrix, witness: Witness, change: acb_mat) -> acb_mat:
    return _on_columns(matrix.transpose(), witness, change.transpose()).transpose()


def to_complex(matrix: BallMatrix, witness: Witness) -> acb_mat:
    """T⁻¹·matrix·T."""
    return _on_rows(_on_columns(matrix, witness, _FORWARD), witness, _BACKWARD)


def to_real(matrix: acb_mat, witness: Witness) -> BallMatrix:
    """T·matrix·T⁻¹, for a matrix with the symmetry that makes this real."""
    return _on_rows(_on_columns(matrix, witness, _BACKWARD), witness, _FORWARD).real


def complex_blocks(witness: Witness) -> list[BallMatrix]:
    """The blocks, with each pair as two of order 1."""
    blocks = []
    for index, block in enumerate(witness.blocks):
        if index in witness.pairs:
            a, b, c, d = block.entries()
            value = acb_mat([[acb(a + d, b - c) / 2]]).mid()
            blocks += [value, value.conjugate().mid()]
        else:
            blocks.append(acb_mat(block))
    return blocks


def unpaired(witness: Witness) -> Witness:
    """The same witness in complex arithmetic."""
    return Witness(
        _on_columns(witness.basis, witness, _FORWARD),
        _on_rows(witness.inverse, witness, _BACKWARD),
        tuple(complex_blocks(witness)),
        inverse_bits=witness.inverse_bits,
    )
