"""Bounds on the 2-norm of R(z) = (zB − A)⁻¹, at a point and on a disc around it."""

from __future__ import annotations

from collections.abc import Sequence

from flint import acb_mat, arb

from flintloc.balls import ONE, ZERO, BallMatrix, identity, largest, power_of_two
from flintloc.context import BOUND_BITS, working
from flintloc.prove.sparse.fixed import Fixed
from flintloc.prove.sparse.rounded import Rounded
from flintloc.prove.wide.moduli import around, moduli, radii, series_tail

_SQUARINGS = 6  # the bound is then within the 128th root of 2n of the norm


def fixed_norm(matrix: Fixed) -> arb:
    """An upper bound on the 2-norm of every member, from ‖X‖² = ‖XᴴX‖."""
    power = Fixed(matrix.array, 0)
    for _ in range(_SQUARINGS):
        power = power.adjoint() @ power
    norm = power.norm()
    root = norm.root(2**_SQUARINGS) if norm > 0 else norm
    return largest([root * power_of_two(matrix.exponent) + matrix.error])


def ball_norm(matrix: BallMatrix) -> arb:
    """The same for a finite ball matrix. No matrix with smaller moduli has a larger norm."""
    with working(BOUND_BITS):
        parts = map(Rounded.of_balls, (matrix.mid(), radii(matrix)))
        norms = (fixed_norm(x.fixed()) * power_of_two(x.exponent) for x in parts if x.middle.any())
        return sum(norms, ZERO).upper()


def inverse_norm(matrix: Fixed, guess: Fixed) -> tuple[arb, arb]:
    """Bounds on the norm of each member's inverse, and on θ = ‖I − guess·member‖."""
    defect = (Fixed.scalar(matrix.order, ONE) - guess @ matrix).norm()
    return over_rest(fixed_norm(guess), defect), defect


def enclosed_inverse(matrix: BallMatrix, guess: BallMatrix) -> BallMatrix | None:
    """An enclosure of each member's inverse (I − H)⁻¹·guess, where H = I − guess·member."""
    defect = identity(matrix.nrows()) - guess * matrix
    with working(BOUND_BITS):
        tail = series_tail(moduli(defect))
        if tail is None:
            return None
        spread = tail * moduli(guess)
    return around(guess, spread, is_real=not isinstance(defect, acb_mat))


def over_rest(norm: arb, share: arb) -> arb:
    """An exact upper bound on norm/(1 − share); infinite unless the share is below 1."""
    return largest([norm / (1 - share)]) if share < 1 else arb.pos_inf()


def perturbed(norm: arb, distance: arb) -> arb:
    """From a bound on ‖M⁻¹‖, one for each matrix within `distance` of M."""
    return over_rest(norm, norm * distance)


def on_disc(terms: Sequence[arb], metric: arb, radius: arb) -> arb:
    """A bound on ‖R(z + h)‖ for |h| ≤ radius, from terms[k] ≥ ‖(RB)ᵏR‖ at z and metric ≥ ‖B‖.

    With m terms, R(z + h) = Σ (−hRB)ᵏR + (−hRB)ᵐ·R(z + h), and 1 + hRB is invertible if the m-th
    power of hRB has a norm below 1. Far from normal, the powers are far below the powers of ‖R‖.
    """
    scaled = [term * radius**k for k, term in enumerate(terms)]
    return over_rest(sum(scaled, ZERO), scaled[-1] * radius * metric)
