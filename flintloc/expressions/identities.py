"""Proving two expressions equal by exact algebra."""

from __future__ import annotations

from typing import Any

from flintloc.context import working
from flintloc.exact.fields.extension import NoFieldError
from flintloc.expressions.arithmetic import ROUGH_BITS, add, negate
from flintloc.expressions.embedding import Embedding
from flintloc.expressions.evaluation import enclose
from flintloc.expressions.rationals import ZERO, Exact
from flintloc.expressions.tree import Call, Expression, rough

# Expansion takes exponential time, so sympy sees only what is small.
_MOST_NODES = 400
_HIGHEST_POWER = 12
_LONGEST_NUMBER = 4096
_FACTORED_BITS = 64
_DISPROOF_BITS = 256


def proved_equal(first: Expression, second: Expression) -> bool:
    """Whether two expressions without radii are equal. False means unproved, not disproved."""
    if first == second:
        return True
    difference = add(first, negate(second))
    if not isinstance(difference, Call):
        return difference == ZERO
    if not enclose(first, _DISPROOF_BITS).overlaps(enclose(second, _DISPROOF_BITS)):
        return False
    return is_algebraic_zero(difference) or (
        difference.size <= _MOST_NODES and _expands_to_zero(difference)
    )


def is_algebraic_zero(number: Expression) -> bool:
    """Whether a number is proved to be 0 in a number field."""
    with working(ROUGH_BITS):
        if not (rough(number).is_finite() and rough(number).contains(0)):
            return False
    try:
        return Embedding([number]).value(number).is_zero()
    except NoFieldError:
        return False


def _expands_to_zero(difference: Expression) -> bool:
    import sympy

    written = _to_sympy(difference, {})
    for form in (written, written.rewrite(sympy.exp), written.rewrite(sympy.cos)):
        if sympy.expand(sympy.together(form).as_numer_denom()[0]) == 0:
            return True
    return False


def _to_sympy(node: Expression, unknowns: dict[Expression, Any]) -> Any:
    """The node in sympy. What sympy might simplify by floating point becomes an unknown."""
    import sympy

    if isinstance(node, Exact) and node.bits <= _LONGEST_NUMBER:
        real, imag = (sympy.Rational(int(part.p), int(part.q)) for part in node)
        return real + sympy.I * imag
    if isinstance(node, Call) and node.name == "log" and (primes := _primes(node.arguments[0])):
        return sum(count * sympy.log(prime) for prime, count in primes)
    if isinstance(node, Call) and _is_transparent(node):
        if node.name == "pi":
            return sympy.pi
        name = {"add": "Add", "multiply": "Mul", "power": "Pow"}.get(node.name, node.name)
        return getattr(sympy, name)(*(_to_sympy(part, unknowns) for part in node.arguments))
    return unknowns.setdefault(node, sympy.Dummy())


def _primes(node: Expression) -> list[tuple[int, int]]:
    """The factorisation of a short positive rational; empty for any other node."""
    if not isinstance(node, Exact) or node.imag or node.real <= 0 or node.bits > _FACTORED_BITS:
        return []
    parts = (node.real.p, 1), (node.real.q, -1)
    return [(int(prime), sign * count) for part, sign in parts for prime, count in part.factor()]


def _is_transparent(call: Call) -> bool:
    if call.name == "power":
        exponent = call.arguments[1]
        return isinstance(exponent, Exact) and abs(exponent.real) <= _HIGHEST_POWER
    return call.name in ("add", "multiply", "pi", "exp", "sin", "cos", "tan", "sinh", "cosh")
