"""Enclosing sympy's `CRootOf` by interval Newton steps from its exact isolating interval."""

from __future__ import annotations

from typing import Any

from flint import acb, acb_poly, arb, fmpq, fmpq_poly, fmpz_poly

from flintloc.context import working
from flintloc.errors import InputError
from flintloc.expressions.tree import AlgebraicRoot

_MOST_BISECTIONS = 4000
# A step that gains this factor is well inside the region of quadratic convergence.
_CONTRACTION = 16


def isolate(root: Any) -> AlgebraicRoot:
    """The node for a `CRootOf`."""
    coefficients = [fmpq(int(c.p), int(c.q)) for c in reversed(root.poly.all_coeffs())]
    polynomial = fmpq_poly(coefficients).numer()
    interval = root._get_interval()
    for bisections in range(_MOST_BISECTIONS):
        with working(128 + 2 * polynomial.height_bits() + 4 * (polynomial.degree() + bisections)):
            box = _box(root, interval)
            step = _newton_step(polynomial, box)
            if step.is_finite() and step.rad() * _CONTRACTION <= box.rad():
                ball = contract(polynomial, step)
                if not root.is_real and root.is_imaginary:
                    ball = acb(0, ball.imag)
                return AlgebraicRoot(polynomial, int(root.index), ball)
        interval = interval.refine()
    raise InputError("the CRootOf is too close to another root of its polynomial")


def contract(polynomial: fmpz_poly, ball: acb) -> acb:
    """Shrink a ball around a root, as far as the working precision allows."""
    while True:
        step = _newton_step(polynomial, ball)
        if not (step.is_finite() and step.rad() * 2 < ball.rad()):
            return ball
        ball = step


def _newton_step(polynomial: fmpz_poly, box: acb) -> acb:
    """Enclose every root that is in the box.

    For a root r, p(m) = (m − r)·s, where s is the mean of p′ along the segment from r to m.
    A rectangle is convex, so an enclosure of p′ over the box holds s.
    """
    middle = box.mid()
    taylor = acb_poly(polynomial)(acb_poly([middle, 1]))
    return middle - taylor[0] / taylor.derivative()(box - middle)


def _box(root: Any, interval: Any) -> acb:
    if root.is_real:
        return acb(_span(interval.a, interval.b))
    return acb(_span(interval.ax, interval.bx), _span(interval.ay, interval.by))


def _span(*ends: Any) -> arb:
    low, high = (arb(fmpq(int(end.numerator), int(end.denominator))) for end in ends)
    return low.union(high)
