"""Changing a witness block by block: cutting blocks up, and joining them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flint import acb_mat

from flintloc.approximate.dense.inverse import approximate_inverse
from flintloc.approximate.dense.sizes import log_condition, log_norm
from flintloc.balls import BallMatrix, column_groups, side_by_side, submatrix
from flintloc.prove.dense.witness import Witness
from flintloc.prove.elimination import independent_rows

# Below this condition a change of basis is harmless, and an orthonormal basis is left as it is.
_HARMLESS_BITS = 10


class _Piece(NamedTuple):
    columns: BallMatrix  # of P
    duals: BallMatrix  # the matching rows of Y, transposed
    block: BallMatrix


def _pieces(witness: Witness) -> list[_Piece]:
    duals = column_groups(witness.inverse.transpose(), map(len, witness.spans))
    return list(map(_Piece, witness.columns, duals, witness.blocks))


def _assembled(pieces: list[_Piece]) -> Witness:
    basis = side_by_side([piece.columns for piece in pieces]).mid()
    inverse = side_by_side([piece.duals for piece in pieces]).transpose().mid()
    blocks = [piece.block.mid() for piece in pieces]
    if any(isinstance(part, acb_mat) for part in (basis, inverse, *blocks)):
        return Witness(acb_mat(basis), acb_mat(inverse), tuple(map(acb_mat, blocks)))
    return Witness(basis, inverse, tuple(blocks))


def _tidied(piece: _Piece) -> _Piece:
    """The same subspace in a well-conditioned basis: one with rows of the identity."""
    columns, width = piece.columns.mid(), piece.columns.ncols()
    rows = independent_rows(columns)
    if len(rows) < width:
        return piece
    square = submatrix(columns, rows, range(width))
    change = approximate_inverse(square)
    return _Piece(columns * change, piece.duals * square.transpose(), square * piece.block * change)


def subdivided(witness: Witness, parts: Mapping[int, Witness]) -> Witness:
    """Replace each block k by the blocks of `parts[k]`, a witness for that block."""
    pieces = []
    for index, piece in enumerate(_pieces(witness)):
        if index not in parts:
            pieces.append(piece)
            continue
        part = parts[index]
        basis, inverse = piece.columns * part.basis, part.inverse * piece.duals.transpose()
        inner = _pieces(Witness(basis, inverse, part.blocks))
        pieces += inner if log_condition(part) < _HARMLESS_BITS else map(_tidied, inner)
    return _assembled(pieces)


def joined(witness: Witness, links: Iterable[tuple[int, int]]) -> Witness:
    """Make one block of each set of blocks that the links connect."""
    groups = [[index] for index in range(len(witness.blocks))]
    for first, second in links:
        keep, drop = (next(group for group in groups if at in group) for at in (first, second))
        if keep is not drop:
            keep += drop
            groups.remove(drop)
    pieces = _pieces(witness)
    return _assembled([_union([pieces[index] for index in group]) for group in groups])


def _union(pieces: list[_Piece]) -> _Piece:
    if len(pieces) == 1:
        return pieces[0]
    columns = side_by_side([piece.columns for piece in pieces])
    block, start = type(columns)(columns.ncols(), columns.ncols()), 0
    for piece in pieces:
        for i, row in enumerate(piece.block.tolist()):
            for j, entry in enumerate(row):
                block[start + i, start + j] = entry
        start += piece.block.nrows()
    union = _Piece(columns, side_by_side([piece.duals for piece in pieces]), block)
    tidy = _tidied(union)
    # A block that is diagonal already should stay so, unless its basis is much the worse.
    return tidy if _log_condition(tidy) < _log_condition(union) - 2 else union


def _log_condition(piece: _Piece) -> float:
    return log_norm(piece.columns) + log_norm(piece.duals.transpose())
