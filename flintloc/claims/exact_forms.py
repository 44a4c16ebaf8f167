"""An algebraic number in sympy: a rational, a square-root expression, or a `CRootOf`."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from flint import acb, arb, fmpq

from flintloc.balls import endpoints
from flintloc.exact.fields.numbers import AlgebraicNumber, Mirror


def as_sympy(number: AlgebraicNumber, is_real: bool | None) -> Any:
    """The number itself. `is_real` is what is proved of it already."""
    import sympy

    coefficients = tuple(map(int, reversed(number.minimal_polynomial().coeffs())))
    if len(coefficients) == 2:
        return sympy.Rational(-coefficients[1], coefficients[0])
    if len(coefficients) == 3:
        a, b, c = coefficients
        sign = _side(number, fmpq(-b, 2 * a), is_real=b * b > 4 * a * c)
        return (sign * sympy.sqrt(sympy.Integer(b * b - 4 * a * c)) - b) / (2 * a)
    if is_real is None:
        is_real = Mirror.real_axis().holds(number)
    return _indexed(number, coefficients, is_real)


def _side(number: AlgebraicNumber, middle: fmpq, *, is_real: bool) -> int:
    """The sign of the square root: the side of `middle`, or else of the real axis."""
    for ball in number.balls():
        low, high = endpoints(ball.real if is_real else ball.imag)
        if not low <= (level := middle if is_real else fmpq(0)) <= high:
            return 1 if low > level else -1
    raise AssertionError("the balls never end")


def _indexed(number: AlgebraicNumber, coefficients: tuple[int, ...], is_real: bool) -> Any:
    """sympy's isolating intervals define its indices. The number's own always meets its ball."""
    candidates = []
    for whole in _all_roots(coefficients):
        scale, root = whole.as_coeff_Mul()  # sympy may take out a positive factor
        if root.is_real == is_real:
            candidates.append((whole, _rational(scale), root._get_interval()))
    for ball in number.balls():
        candidates = [each for each in candidates if _meets(ball, *each[1:], is_real)]
        if len(candidates) == 1:
            return candidates[0][0]
        for _ in range(len(candidates) and max(ball.bits() // 4, 1)):
            candidates = [(whole, scale, box.refine()) for whole, scale, box in candidates]
            if sum(_meets(ball, *each[1:], is_real) for each in candidates) < 2:
                break
    raise AssertionError("the balls never end")


@lru_cache(maxsize=16)
def _all_roots(coefficients: tuple[int, ...]) -> list[Any]:
    import sympy

    polynomial = sympy.Poly(coefficients, sympy.Symbol("x"))
    return [sympy.CRootOf(polynomial, index) for index in range(len(coefficients) - 1)]


def _meets(ball: acb, scale: fmpq, box: Any, is_real: bool) -> bool:
    def overlaps(part: arb, *ends: Any) -> bool:
        (low, high), (first, last) = endpoints(part), sorted(scale * _rational(x) for x in ends)
        return low <= last and first <= high

    if is_real:
        return overlaps(ball.real, box.a, box.b)
    return overlaps(ball.real, box.ax, box.bx) and overlaps(ball.imag, box.ay, box.by)


def _rational(number: Any) -> fmpq:
    return fmpq(int(number.numerator), int(number.denominator))
