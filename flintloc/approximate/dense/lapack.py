"""Starts in double precision, for a matrix whose row norm is about 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flintloc.approximate.dense.doubles import Array, to_balls
from flintloc.approximate.dense.grouping import group_values
from flintloc.balls import power_of_two
from flintloc.prove.dense.witness import Witness

ROUNDING = 2.0**-52
# How far above the noise a gap must stand for Newton's method to converge at once.
_MARGIN = 2.0**10
_NEARLY_HERMITIAN = 2.0**-30
_NEARLY_REAL = 2.0**-16


@dataclass(frozen=True)
class Eigenpairs:
    """Simple, well-separated eigenpairs. For a real matrix, each conjugate follows its partner."""

    values: Array
    vectors: Array
    inverse: Array
    accuracy: float  # about how many bits of the vectors are right


@np.errstate(all="ignore")
def simple_start(array: Array, noise: float) -> Eigenpairs | None:
    """All eigenpairs; None if some are too close or ill-conditioned to be told apart."""
    if np.array_equal(array, array.conj().T):
        values, vectors = np.linalg.eigh(array)
        inverse = vectors.conj().T
    else:
        values, vectors = np.linalg.eig(array)
        try:
            inverse = np.linalg.inv(vectors)
        except np.linalg.LinAlgError:
            return None
    gaps = np.abs(values - values[:, None])
    np.fill_diagonal(gaps, 1)
    error = (np.linalg.norm(inverse, axis=1) / gaps.min(axis=1)).max() * noise
    if not error * _MARGIN < 1:
        return None
    return Eigenpairs(values, vectors, inverse, -np.log2(error))


@np.errstate(all="ignore")
def grouped_start(array: Array, noise: float, exponent: int) -> Witness | None:
    """A witness with a block for each group of eigenvalues; None if there is only one group.

    The blocks are scaled by 2^exponent.
    """
    skew = np.abs(array - array.conj().T).sum(axis=1).max()
    if skew < max(_NEARLY_HERMITIAN, noise):
        bases = _hermitian_bases(array, max(noise, skew))
    else:
        bases = _schur_bases(array, noise)
    if len(bases) == 1:
        return None
    if np.iscomplexobj(bases[0]) and not np.iscomplexobj(array):
        bases = _real_bases(bases) or bases
    basis, scale = np.hstack(bases), power_of_two(exponent)
    blocks = tuple(to_balls(part.conj().T @ array @ part) * scale for part in bases)
    return Witness(to_balls(basis), to_balls(np.linalg.inv(basis)), blocks)


def scrambled_basis(array: Array) -> Array:
    """Eigenvectors of a nearby matrix. In that basis the matrix is far closer to normal."""
    return np.asarray(np.linalg.eig(_perturbed(array, ROUNDING))[1])


def _perturbed(array: Array, noise: float) -> Array:
    # A random perturbation bounds the condition of the eigenvectors, even of a Jordan block.
    real, imag = np.random.default_rng(0).standard_normal((2, *array.shape))
    return np.asarray(array + (real + 1j * imag) * (max(noise, 16 * ROUNDING) / len(array) ** 0.5))


def _real_bases(bases: list[Array]) -> list[Array] | None:
    """Real bases, which are four times as cheap, if each subspace is its own conjugate."""
    found = []
    for basis in bases:
        width = basis.shape[1]
        left, sizes, _ = np.linalg.svd(np.hstack([basis.real, basis.imag]), full_matrices=False)
        if sizes[width] > _NEARLY_REAL:
            return None
        found.append(left[:, :width])
    return found


def _hermitian_bases(array: Array, noise: float) -> list[Array]:
    values, vectors = np.linalg.eigh((array + array.conj().T) / 2)
    groups = group_values(values, noise * _MARGIN, np.ones(len(values)), lambda _: 1)
    return [vectors[:, group] for group in groups]


def _schur_bases(array: Array, noise: float) -> list[Array]:
    """An orthonormal basis of each group's invariant subspace, from reordered Schur forms."""
    from scipy.linalg import lapack, schur, solve_triangular

    size = len(array)
    triangle, unitary = schur(_perturbed(array, noise), output="complex")
    values, right = np.diag(triangle), np.eye(size, dtype=complex)
    for row in range(size - 2, -1, -1):
        later = slice(row + 1, size)
        right[row, later] = (
            triangle[row, later] @ right[later, later] / (values[later] - values[row])
        )
    left = solve_triangular(right, np.eye(size), unit_diagonal=True)
    lengths = np.linalg.norm(right, axis=0)
    groups = group_values(
        values,
        max(noise, 16 * ROUNDING) * _MARGIN,
        lengths * np.linalg.norm(left, axis=1),
        lambda group: float(np.linalg.norm(right[:, group] @ left[group])),
    )
    bases = []
    for group in groups:
        if len(group) == 1:
            bases.append(unitary @ right[:, group] / lengths[group])
        else:
            chosen = np.isin(np.arange(size), group)
            bases.append(lapack.ztrsen(chosen, triangle, unitary, job="N")[1][:, : len(group)])
    return bases
