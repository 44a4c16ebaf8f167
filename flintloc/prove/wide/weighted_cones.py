"""The cone condition entry by entry, so that each cluster stands or falls alone.

Let |J − diag(c)| ≤ C. For a cluster K, let W ≥ 0 have a column for each k in K and zeros in the
rows of K. Put G = C·(I + W), in those columns, and let M be the rows K of G. If

    (G + W·M)ᵢₖ ≤ |cᵢ − cₖ|·Wᵢₖ    for each i outside K and k in K,

then J has an invariant subspace I + X with |X| ≤ W, on which it acts as diag(c_K) + F, |F| ≤ M.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from operator import le, mul

from flint import acb, arb, arb_mat

from flintloc.balls import ZERO, product, submatrix, widened
from flintloc.context import BOUND_BITS, working
from flintloc.prove.wide.discs import Disc, common_box, weighted_discs
from flintloc.prove.wide.similar import Similar


@dataclass(frozen=True, eq=False)
class Cluster:
    """A guess at one cluster."""

    places: tuple[int, ...]  # K
    weights: tuple[arb_mat, ...] = ()  # for its discs, each m×1; a lone eigenvalue needs none
    rows: tuple[int, ...] = ()  # where its basis is to have the identity, if anywhere


@dataclass(frozen=True, eq=False)
class Region:
    """Where the eigenvalues on a cluster's invariant subspace lie."""

    box: acb
    families: list[tuple[Disc, ...]]  # each holds them all, and counts as Gershgorin's discs do


def holds(matrix: Similar, clusters: Sequence[Cluster], widths: arb_mat) -> arb_mat | None:
    """C·W, if the condition is proved for each cluster of a partition. W is `widths`."""
    order = len(matrix.centres)
    if sorted(at for cluster in clusters for at in cluster.places) != list(range(order)):
        return None
    with working(BOUND_BITS):
        second: arb_mat = product(matrix.sizes, widths)
        # Row k of each of these is column k of the matrix in the theorem.
        w, g = widths.transpose().tolist(), (matrix.sizes + second).transpose().tolist()
        for cluster in clusters:
            own = cluster.places
            g_own, w_own = arb_mat([g[k] for k in own]), arb_mat([w[k] for k in own])
            loads = g_own + submatrix(g_own, range(len(own)), own) * w_own
            for k, load in zip(own, loads.tolist(), strict=True):
                if not (all(map(ZERO.__le__, w[k])) and all(w[k][i].is_zero() for i in own)):
                    return None
                for i in own:
                    load[i] = ZERO
                gaps = map(acb.abs_lower, map(matrix.centres[k].__sub__, matrix.centres))
                if not all(map(le, load, map(mul, gaps, w[k]))):
                    return None
    return second


def region(matrix: Similar, cluster: Cluster, second: arb_mat) -> Region | None:
    """For a cluster at which the condition holds, given C·W. None if its weights are useless."""
    own = cluster.places
    with working(BOUND_BITS):
        sizes = submatrix(matrix.sizes, own, own) + submatrix(second, own, own)  # M
    centres = [matrix.centres[k] for k in own]
    if len(own) > 1:
        families = [weighted_discs(centres, sizes, weights) for weights in cluster.weights]
        box = common_box(families)
        return None if box is None else Region(box, families)
    # The eigenvalue is Jₖₖ + Σ Jₖᵢ·Xᵢₖ, and the sum is of second order.
    (k,) = own
    drift: arb = second[k, k].upper()
    families = [(Disc(matrix.diagonal[k], drift),), (Disc(centres[0], sizes[0, 0].upper()),)]
    return Region(widened(matrix.diagonal[k], drift), families)
