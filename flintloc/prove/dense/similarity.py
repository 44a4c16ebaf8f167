"""Enclosing J = P⁻¹AP without a precise inverse: J = Λ + P⁻¹(AP − PΛ)."""

from __future__ import annotations

from flintloc.balls import BallMatrix, blurred, identity, largest, row_sums
from flintloc.context import working
from flintloc.prove.dense.witness import Witness


def enclose_departure(matrix: BallMatrix, witness: Witness, prec: int) -> BallMatrix | None:
    """An enclosure of J − Λ for every member of `matrix`; None unless P is proved invertible."""
    with working(prec):
        residual = witness.residual(matrix)
    with working(witness.inverse_bits):
        # Multiplying by 1 rounds outwards to this precision, which makes the products cheap.
        inverse = witness.inverse
        defects = row_sums(identity(matrix.nrows()) - inverse * (witness.basis * 1))
        defect = largest(defects)
        if not defect < 1:
            return None
        # With E = I − YP, P⁻¹R = YR + E(I − E)⁻¹YR. Entry (i, j) of the last term is at most
        # ‖row i of E‖ / (1 − ‖E‖) times the largest entry in column j of YR.
        leading = inverse * (residual * 1)
        column_sums = row_sums(leading.transpose())
        if not largest(column_sums).is_finite():
            return None
        return blurred(leading, [row / (1 - defect) for row in defects], column_sums)
