"""From cones in the coordinates of P to enclosures of invariant subspaces of A."""

from __future__ import annotations

from functools import reduce
from operator import add

from flint import acb_mat, arb, arb_mat

from flintloc.balls import BallMatrix, blurred, magnitudes
from flintloc.context import BOUND_BITS, working
from flintloc.prove.dense.isolation import Cone
from flintloc.prove.dense.sites import Site
from flintloc.prove.dense.witness import Witness

_PAIR_VECTOR = acb_mat([[1], [1j]])


def enclose_subspaces(
    witness: Witness, sites: list[Site], cones: list[Cone], prec: int
) -> dict[int, acb_mat]:
    """By site, an enclosure of P·[I; X]. The second half of each conjugate pair is left out.

    Entry j of a column moves by at most ε·Σ|P_ji|, summed over the columns i of the other sites.
    """
    with working(prec):
        own = {
            index: _columns(witness.columns[site.source], site.sign)
            for index, site in enumerate(sites)
            if site.sign >= 0
        }
    with working(BOUND_BITS):
        weights = {index: _row_weights(columns) for index, columns in own.items()}
        # The conjugate vector u − iv has the same moduli as u + iv.
        total = reduce(add, (weights[index] * (1 + sites[index].sign) for index in own))
        others = {index: total - weight for index, weight in weights.items()}
    with working(prec):
        return {
            index: blurred(columns, others[index], [cones[index].epsilon] * columns.ncols())
            for index, columns in own.items()
        }


def _columns(columns: BallMatrix, sign: int) -> acb_mat:
    return acb_mat(columns) * _PAIR_VECTOR if sign else acb_mat(columns)


def _row_weights(columns: acb_mat) -> arb_mat:
    """A column of bounds on Σ|entry| along each row."""
    width = columns.ncols()
    sizes = arb_mat(columns.nrows(), width, magnitudes(columns))
    return sizes if width == 1 else sizes * arb_mat(width, 1, [arb(1)] * width)
