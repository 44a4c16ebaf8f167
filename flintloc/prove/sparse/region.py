"""Counting the eigenvalues of a general matrix in a disc or a half-plane (Lyapunov's theorem).

Let X = G·J·Gᴴ. If (q(A)Y)ᴴ·X·(p(A)Y) and its adjoint add up to a positive definite matrix, then no
more eigenvalues have Re(p·conj q) ≤ 0 than J has negative signs.
"""

from __future__ import annotations

from dataclasses import dataclass

from flintloc.prove.selection import Linear
from flintloc.prove.sparse.count import Factor, at_most, signed_squares
from flintloc.prove.sparse.fixed import Fixed, total
from flintloc.prove.sparse.whole import Array


@dataclass(frozen=True, eq=False)
class Lyapunov:
    """The guesses X and Y. Nothing in them is taken on trust."""

    form: Factor  # X; its margin plays no part
    basis: Array  # Y


def derivative(matrix: Fixed, p: Linear, q: Linear, witness: Lyapunov) -> Fixed:
    """The matrix that must be positive definite."""
    order, basis = matrix.order, Fixed.near(witness.basis, witness.form.bits)
    image = matrix @ basis
    top, bottom = (
        Fixed.scalar(order, slope) @ image + Fixed.scalar(order, constant) @ basis
        for slope, constant in (p, q)
    )
    half = bottom.adjoint() @ (total(signed_squares(order, witness.form)) @ top)
    return half + half.adjoint()


def at_most_inside(derived: Fixed, witness: Lyapunov, factor: Factor) -> int | None:
    """The bound on the count, if the factor proves the witness's `derivative` positive definite."""
    return witness.form.negatives if at_most(derived, factor) == 0 else None
