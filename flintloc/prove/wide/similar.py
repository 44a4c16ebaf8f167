"""Bounds on each entry of J = P⁻¹AP, for every member A."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain

from flint import acb, acb_mat, arb_mat

from flintloc.balls import UNIT, column_groups, largest, product, widened
from flintloc.context import BOUND_BITS, working
from flintloc.prove.dense.similarity import inverse_defects
from flintloc.prove.dense.witness import Witness
from flintloc.prove.wide.moduli import MARGIN, Members, column, diagonal, hollow, is_exact, moduli


@dataclass(frozen=True, eq=False)
class Similar:
    """|J − diag(centres)| ≤ sizes in each entry, and Jₖₖ lies in diagonal[k]."""

    centres: list[acb]  # exact
    sizes: arb_mat  # C
    diagonal: list[acb]

    def transposed(self) -> Similar:
        """The bounds on Jᵀ, whose invariant subspaces are the left ones of J."""
        return replace(self, sizes=self.sizes.transpose())


def similar(members: Members, witness: Witness, prec: int) -> Similar | None:
    """The bounds for a witness without pairs; None unless its basis is proved invertible."""
    parts = witness.basis, witness.inverse, *witness.blocks
    if witness.pairs or not all(map(is_exact, parts)):
        return None
    defects = inverse_defects(witness, witness.inverse_bits)
    if defects is None:
        return None
    inverse, order = witness.inverse, witness.order
    with working(prec):
        # J = Λ + P⁻¹R + Σ tᵢ·P⁻¹SᵢP, with R = BP − PΛ for a member B of the base.
        residual = witness.residual(members.base)
        moves = [inverse * (slope * witness.basis) for slope in members.slopes]
    with working(BOUND_BITS):
        leading = sum(map(moduli, moves), product(moduli(inverse), moduli(residual)))
        # P⁻¹ = Y + E(I − E)⁻¹Y: the last term adds row i's defect times the top of column j.
        tops = [largest(entries) for entries in leading.transpose().tolist()]
        rest = column(defects) * arb_mat(1, order, tops)
        sizes = leading + rest
        for block, span in zip(witness.blocks, witness.spans, strict=True):
            for i, row in enumerate(moduli(hollow(block)).tolist(), span.start):
                for j, size in enumerate(row, span.start):
                    sizes[i, j] += size
        sizes = moduli(sizes * MARGIN)
        rows, columns = (column_groups(m, [1] * order) for m in (inverse.transpose(), residual * 1))
        shifts = []
        for k in range(order):
            first = (rows[k].transpose() * columns[k])[0, 0]
            shift = sum((move[k, k] * UNIT for move in moves), acb(first))
            shifts.append(
                widened(shift.mid() + (shift - shift.mid()) * MARGIN, rest[k, k] * MARGIN)
            )
    centres = list(chain.from_iterable(diagonal(acb_mat(block)) for block in witness.blocks))
    with working(prec):
        entries = [centre + shift for centre, shift in zip(centres, shifts, strict=True)]
    return Similar(centres, sizes, entries) if largest(tops).is_finite() else None
