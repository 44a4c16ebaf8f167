"""A rectangle around the numerical range of every member (Bendixson, Rohn)."""

from __future__ import annotations

from dataclasses import dataclass

from flint import acb, acb_mat, arb, arb_mat

from flintloc.balls import BallMatrix, adjoint, real_if_proved, shifted_by
from flintloc.context import BOUND_BITS, working
from flintloc.prove.wide.moduli import MARGIN, moduli, plain_norm, radii, two_norm

TURNS = 1, -1, 1j, -1j  # towards the right, the left, the top and the bottom


@dataclass(frozen=True, eq=False)
class Edge:
    """The guess that level·I − H ≈ L·Lᴴ, for the midpoint H of a Hermitian part."""

    side: int  # an index into TURNS
    level: arb
    factor: BallMatrix  # L
    weights: arb_mat  # for the norm of the radii


def hermitian_part(matrix: BallMatrix, side: int) -> BallMatrix:
    """An enclosure of (Aω̄ + Aᴴω)/2, whose eigenvalues bound Re(λω̄) for each eigenvalue λ of A."""
    turned = acb_mat(matrix) * acb(TURNS[side].conjugate())
    part = (turned + adjoint(turned)) * arb(0.5)
    for at in range(part.nrows()):
        part[at, at] = turned[at, at].real
    return real_if_proved(part)


def reach(matrix: BallMatrix, edge: Edge) -> arb:
    """An exact upper bound on Re(λω̄)."""
    part = hermitian_part(matrix, edge.side)
    # H = level·I − L·Lᴴ + defect + (H − midpoint), and L·Lᴴ only lowers the eigenvalues.
    defect = shifted_by(part.mid(), edge.level) + edge.factor * adjoint(edge.factor)
    with working(BOUND_BITS):
        excess = MARGIN * (plain_norm(moduli(defect)) + two_norm(radii(part), edge.weights))
    return (edge.level + excess).upper()


def cut(ball: acb, side: int, bound: arb) -> acb:
    """A rectangle around the part of the ball with Re(λω̄) ≤ bound, which is not empty."""
    parts, sign = [ball.real, ball.imag], -1 if side % 2 else 1
    part = parts[side // 2] * sign
    if bound < part.upper():
        parts[side // 2] = part.lower().union(bound) * sign
    return acb(*parts)
