"""Bases for a general matrix, in which one ill-conditioned group does not spoil the others.

Eigenvectors that are nearly parallel, and whose values the radii mix up, give way to an orthonormal
basis of their span, in which the matrix is triangular.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

import numpy as np
from flint import acb_mat
from scipy import linalg

from flintloc.approximate.dense import pairs
from flintloc.approximate.dense.blockwise import block_diagonal
from flintloc.approximate.dense.doubles import Array, to_balls
from flintloc.approximate.dense.inverse import approximate_inverse, polished
from flintloc.approximate.wide.arrays import ROUNDING, UNSEEN, Sketch, as_array, exponent_of
from flintloc.balls import (
    BallMatrix,
    adjoint,
    identity,
    mean_diagonal,
    real_if_proved,
    shifted_by,
    side_by_side,
)
from flintloc.context import working
from flintloc.prove.dense.witness import Witness
from flintloc.prove.orthonormal import nearly_orthonormalising
from flintloc.prove.wide.enclosure import DoubleMatrix
from flintloc.prove.wide.moduli import diagonal
from flintloc.prove.wide.similar import DoubleWitness
from flintloc.structure import connected

Groups = list[list[int]]

# Two values are grouped if their distance is below this many first-order radii, and their vectors
# have at least this cosine. The later choices are tried while a cluster remains.
_CRITERIA = (2, 0.9), (8, 0.7)
# Beside a large group, even values that could be proved apart may be too ill-conditioned to leave.
_FAR_CRITERIA = (2**6, 0.7), (2**9, 0.7), (2**13, 0.5)
_NO_GROUPS = 0, 2
_EQUAL = 1e-9
_TURNS = np.exp(1j * np.pi * np.arange(6) / 12)  # a quarter turn changes no rectangle
_INVERSE_BITS = 40
SMALL_GROUP = 3  # up to here, a triangular block is never much worse than a diagonal one


def unit_basis(matrix: BallMatrix) -> Witness:
    """P = I, which makes the cone condition a sharper form of Gershgorin's theorem."""
    kind = type(matrix)
    unit = kind(identity(matrix.nrows()))
    return Witness(unit, unit, tuple(kind([[entry]]) for entry in diagonal(matrix.mid())))


def suits_unit_basis(sketch: Sketch) -> bool:
    """Whether the matrix is so near to a triangular one that P = I could separate something."""
    sizes, values = np.abs(sketch.middle) + sketch.spread, sketch.middle.diagonal()
    np.fill_diagonal(sizes, 0)
    gaps = np.abs(values[:, None] - values) + np.diag(np.full(len(values), math.inf))
    with np.errstate(all="ignore"):
        # Each index needs room for the loops of length two through it.
        loops = np.nan_to_num(np.sqrt(sizes * sizes.T) / gaps) ** 2
    return len(values) <= SMALL_GROUP or bool((loops.sum(axis=1) < 1).any())


def in_doubles(sketch: Sketch) -> Iterator[DoubleWitness]:
    """The best guess first. It ends early where the rounding of doubles would show."""
    with suppress(np.linalg.LinAlgError):
        yield from _Schur(sketch).witnesses()


class _Schur:
    """Bases from the Schur form of the midpoint."""

    @np.errstate(all="ignore")
    def __init__(self, sketch: Sketch) -> None:
        self._exponent = sketch.exponent
        middle, (steps, _) = linalg.matrix_balance(sketch.middle, permute=False, separate=True)
        self._steps, self._spread = steps[:, None], sketch.spread / steps[:, None] * steps
        upper, unitary = linalg.schur(middle)
        if not np.iscomplexobj(upper) and upper.diagonal(-1).any():
            upper, unitary = _complex_schur(upper, unitary)
        self._upper, self._unitary, self._norm = upper, unitary, float(np.linalg.norm(middle, 1))
        self._vectors = _unit_columns(unitary @ _eigenvectors(upper))

    def witnesses(self) -> Iterator[DoubleWitness]:
        values = self._upper.diagonal()
        radii = _first_order(self._vectors, _inverse(self._vectors), self._spread)
        for groups in _groupings(values, self._vectors, radii, self._norm, range(len(values))):
            parts = [self._span(group) for group in groups]
            basis = np.hstack([columns for columns, _ in parts])
            inverse = _inverse(basis)
            condition = np.abs(inverse).sum(axis=1)
            noise = ROUNDING * self._norm * condition
            if not (
                condition.max() < 1e11
                and (noise < UNSEEN * _first_order(basis, inverse, self._spread)).all()
            ):
                return
            widths, model = tuple(map(len, groups)), np.zeros_like(self._upper)
            for stop, (_, block) in zip(accumulate(widths), parts, strict=True):
                model[stop - len(block) : stop, stop - len(block) : stop] = block
            if np.iscomplexobj(basis):
                is_lone = np.repeat(widths, widths) == 1
                turns = np.where(is_lone, _best_turns(basis, inverse, self._spread), 1)
                basis, inverse = basis * turns, inverse / turns[:, None]
            pair = DoubleMatrix(basis * self._steps), DoubleMatrix(inverse / self._steps.T)
            yield DoubleWitness(*pair, DoubleMatrix(model, self._exponent), widths)

    def _span(self, group: list[int]) -> tuple[Array, Array]:
        if len(group) == 1:
            own = slice(group[0], group[0] + 1)
            return self._vectors[:, own], self._upper[own, own]
        (reorder,) = linalg.get_lapack_funcs(("trsen",), (self._upper,))
        select, size = np.isin(np.arange(len(self._upper)), group), len(group)
        upper, unitary, *_ = reorder(select, self._upper, self._unitary, job="N")
        return unitary[:, :size], np.triu(upper[:size, :size])


def _complex_schur(upper: Array, unitary: Array) -> tuple[Array, Array]:
    """From the real form. Unlike SciPy's `rsf2csf`, this turns all the 2×2 blocks at once."""
    first = np.flatnonzero(upper.diagonal(-1))
    second, turn = first + 1, np.eye(len(upper), dtype=complex)
    # LAPACK's block [[a, b], [c, a]] has bc < 0, and the eigenvector (√|b|, i·√|c|).
    b, c = np.abs(upper[first, second]), np.abs(upper[second, first])
    turn[first, first] = turn[second, second] = np.sqrt(b / (b + c))
    turn[first, second] = turn[second, first] = 1j * np.sqrt(c / (b + c))
    return np.triu(turn.conj().T @ upper @ turn), unitary @ turn


def regrouped(witness: Witness, sketch: Sketch, prec: int) -> Iterator[Witness]:
    """The same choices, from a witness for the midpoint that is good to `prec` bits."""
    with working(prec):
        witness = pairs.unpaired(witness) if witness.pairs else witness
        # In its own basis, a block need not have its eigenvalues on the diagonal.
        means = [mean_diagonal(block) for block in witness.blocks for _ in range(block.nrows())]
        values = as_array(acb_mat([means]), sketch.exponent)[0]
    with np.errstate(all="ignore"):
        basis, inverse = as_array(witness.basis), as_array(witness.inverse)
        radii = _first_order(basis, inverse, sketch.spread)
        # The defect of the inverse adds a share of the top of each column to its diagonal entry.
        tops = (np.abs(inverse) @ (sketch.spread @ np.abs(basis))).max(axis=0)
        grading = max(np.nan_to_num(np.log2(tops / radii), nan=0).max(), 0)
    bits = max(_INVERSE_BITS, int(min(grading + _INVERSE_BITS // 2, prec)))
    owners = [at for at, span in enumerate(witness.spans) for _ in span]
    for groups in _groupings(values, basis, radii, 0, owners):
        wanted = bits if len(groups) == witness.order else _INVERSE_BITS
        if (found := _joined(witness, groups, prec, wanted)) is not None:
            yield found


def _joined(witness: Witness, groups: Groups, prec: int, bits: int) -> Witness | None:
    if len(groups) < witness.order:
        with working(2 * prec):
            parts = [
                _triangular(
                    side_by_side([witness.columns[at] for at in group]),
                    [witness.blocks[at] for at in group],
                )
                for group in groups
            ]
        with working(prec + _INVERSE_BITS):
            basis = real_if_proved((side_by_side([columns for columns, _ in parts]) * 1).mid())
            blocks = tuple(real_if_proved((block * 1).mid()) for _, block in parts)
            if any(isinstance(block, acb_mat) for block in blocks):
                basis = acb_mat(basis)
            witness = Witness(basis, approximate_inverse(basis), blocks)
    found = polished(witness, bits, 2 * prec)
    return found and replace(found, basis=found.basis.mid(), inverse=found.inverse.mid())


def _triangular(columns: BallMatrix, blocks: list[BallMatrix]) -> tuple[BallMatrix, BallMatrix]:
    """An orthonormal basis of the span, and the matrix in it."""
    block = block_diagonal(blocks)
    if block.nrows() == 1:
        return columns, block
    change = nearly_orthonormalising((adjoint(columns) * columns).mid())
    if not all(entry.is_finite() for entry in change.entries()):
        return columns, block
    # Gram–Schmidt keeps a diagonal matrix triangular. Any other needs its Schur form.
    if len(blocks) < block.nrows():
        inner = (approximate_inverse(change) * block * change).mid()
        inner = shifted_by(inner, mean_diagonal(inner)).mid()
        array = np.nan_to_num(as_array(inner, exponent_of(inner)))
        change = (change * to_balls(linalg.schur(array, "complex")[1])).mid()
    return (columns * change).mid(), (approximate_inverse(change) * block * change).mid()


def _groupings(
    values: Array, vectors: Array, radii: Array, norm: float, owners: Sequence[int]
) -> Iterator[Groups]:
    """Distinct ways to group the blocks. `owners` names the block of each column."""
    seen: list[Groups] = []
    for at, criterion in enumerate((*_CRITERIA, *_FAR_CRITERIA, _NO_GROUPS)):
        if at == len(_CRITERIA) and max(map(len, seen[0])) <= SMALL_GROUP:
            return
        links = _links(values, vectors, radii, norm, *criterion)
        groups = connected(owners[-1] + 1, ((owners[i], owners[j]) for i, j in links))
        if groups not in seen:
            seen.append(groups)
            yield groups


@np.errstate(all="ignore")
def _links(
    values: Array, vectors: Array, radii: Array, norm: float, reach: float, cosine: float
) -> list[tuple[int, int]]:
    gaps, units = np.abs(values[:, None] - values), _unit_columns(vectors)
    are_mixed = ~(gaps > reach * np.minimum(radii[:, None], radii))
    are_linked = (are_mixed & (np.abs(units.conj().T @ units) > cosine)) | (gaps < _EQUAL * norm)
    return [(i, j) for i, j in np.argwhere(np.triu(are_linked, 1)).tolist()]


@np.errstate(all="ignore")
def _first_order(basis: Array, inverse: Array, spread: Array) -> Array:
    radii = (np.abs(inverse) * (spread @ np.abs(basis)).T).sum(axis=1)
    return np.asarray(np.nan_to_num(radii, nan=math.inf, posinf=math.inf))


def _best_turns(basis: Array, inverse: Array, spread: Array) -> Array:
    """A phase for each vector that makes the rectangle around its eigenvalue small."""
    sizes = []
    for turn in _TURNS:
        right, left = basis * turn, inverse.T / turn
        a, b = np.abs(left.real), np.abs(left.imag)
        c, d = spread @ np.abs(right.real), spread @ np.abs(right.imag)
        sizes.append(np.hypot((a * c + b * d).sum(axis=0), (a * d + b * c).sum(axis=0)))
    return np.asarray(_TURNS[np.argmin(sizes, axis=0)])


def _inverse(basis: Array) -> Array:
    try:
        return np.linalg.inv(basis.T).T  # this makes YP − I small, rather than PY − I
    except np.linalg.LinAlgError:
        return np.full_like(basis, math.inf)


def _eigenvectors(upper: Array) -> Array:
    """Those of a triangular matrix, all at once and from the last row up."""
    values, vectors = upper.diagonal(), np.eye(len(upper), dtype=upper.dtype)
    least = max(ROUNDING * np.abs(upper).max(), 1e-200)
    for row in range(len(upper) - 2, -1, -1):
        later = slice(row + 1, None)
        gaps = values[later] - values[row]
        vectors[row, later] = upper[row, later] @ vectors[later, later]
        vectors[row, later] /= np.where(np.abs(gaps) < least, least, gaps)
        if np.abs(vectors[row]).max() > 1e50:
            vectors /= np.abs(vectors).max(axis=0)
    return vectors


def _unit_columns(vectors: Array) -> Array:
    """Each with its largest entry real, so that a real eigenvector is real."""
    vectors = vectors / vectors[np.abs(vectors).argmax(axis=0), np.arange(vectors.shape[1])]
    return np.asarray(vectors / np.linalg.norm(vectors, axis=0))
