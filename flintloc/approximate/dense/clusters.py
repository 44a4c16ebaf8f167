"""Cutting up groups of eigenvalues: each is shifted, rescaled and solved again, recursively."""

from __future__ import annotations

import math
from dataclasses import replace

from flint import acb_mat

from flintloc.approximate.dense import blockwise, multiprecision, pairs
from flintloc.approximate.dense.inverse import approximate_inverse
from flintloc.approximate.dense.newton import SPARE_BITS, Estimate, climb
from flintloc.approximate.dense.normalising import normalising_basis
from flintloc.approximate.dense.sizes import log_condition, log_norm
from flintloc.approximate.dense.starts import inner_starts
from flintloc.balls import (
    BallMatrix,
    blurred_evenly,
    holds_zero,
    identity,
    mean_diagonal,
    power_of_two,
    shifted_by,
)
from flintloc.prove.dense.witness import Witness

_SIGNAL_BITS = 12  # a block this close to its noise has nothing more to tell


def split_clusters(matrix: BallMatrix, estimate: Estimate) -> Witness:
    """Cut up each block in which the precision shows distinct eigenvalues."""
    witness = estimate.witness
    clusters = [index for index, block in enumerate(witness.blocks) if block.nrows() > 1]
    if witness.pairs or not clusters:
        return witness
    rounding = max(log_norm(matrix) - estimate.prec, log_norm(matrix - matrix.mid()))
    noise = rounding + log_condition(witness)
    if not math.isfinite(noise):
        return witness
    parts = {index: _separate(witness.blocks[index], math.ceil(noise)) for index in clusters}
    found = {index: part for index, part in parts.items() if part is not None}
    return blockwise.subdivided(witness, found) if found else witness


def _separate(block: BallMatrix, noise: int) -> Witness | None:
    """A witness with several blocks for `block`, which is known to within 2^noise; or None."""
    centre = mean_diagonal(block).mid()
    witness = _resolve(blurred_evenly(shifted_by(block, centre), power_of_two(noise)))
    if witness is None:
        return None
    blocks = (shifted_by(part, -centre) for part in witness.blocks)
    return replace(witness, blocks=tuple(part.mid() for part in blocks))


def _resolve(shifted: BallMatrix) -> Witness | None:
    """Change the basis until doubles can tell eigenvalues apart, or noise takes over."""
    matrix, forward = shifted, identity(shifted.nrows())
    backward = forward
    for turn in range(max(_signal(shifted), 4) // 4):
        if _signal(matrix) < _SIGNAL_BITS or _is_nearly_nilpotent(matrix):
            return None
        if (witness := _solve(matrix)) is not None:
            return Witness(forward * witness.basis, witness.inverse * backward, witness.blocks)
        basis = normalising_basis(matrix, turn)
        inverse = approximate_inverse(basis)
        matrix = inverse * matrix * basis
        forward, backward = (forward * basis).mid(), (inverse * backward).mid()
    # The last resort, should the changes of basis get nowhere.
    return multiprecision.flint_start(acb_mat(shifted))


def _solve(matrix: BallMatrix) -> Witness | None:
    prec = _signal(matrix) + SPARE_BITS
    for start in inner_starts(matrix, prec):
        if (estimate := climb(matrix, start, prec)) is not None:
            witness = split_clusters(matrix, estimate)
            return pairs.unpaired(witness) if witness.pairs else witness
    return None


def _signal(matrix: BallMatrix) -> int:
    """The bits by which a matrix stands above its radii."""
    bits = log_norm(matrix) - log_norm(matrix - matrix.mid())
    return int(bits) if math.isfinite(bits) else 0


def _is_nearly_nilpotent(matrix: BallMatrix) -> bool:
    power = matrix
    for _ in range((matrix.nrows() - 1).bit_length()):
        power = power * power
        if holds_zero(power):
            return True
    return False
