"""Expressions in real parameters, enclosed over a cell in centred form."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from flint import acb, arb

from flintloc.balls import UNIT
from flintloc.expressions import functions
from flintloc.expressions.evaluation import evaluate
from flintloc.expressions.tree import Ball, Call, Expression


@dataclass(frozen=True, eq=False)
class Parameter(Ball):
    """One real number in `rough`, which is the same wherever this node occurs."""

    name: str

    def __hash__(self) -> int:
        return zlib.crc32(self.name.encode())


class Form(NamedTuple):
    """At the point t of a cell, with each tᵢ in [−1, 1], the value is in base + Σ tᵢ·slopes[i]."""

    whole: acb  # holds the value at every point
    base: acb
    slopes: tuple[acb, ...]

    @property
    def swing(self) -> acb:
        """An enclosure of Σ tᵢ·slopes[i]."""
        return sum((slope * UNIT for slope in self.slopes), acb())


_DERIVATIVES: dict[str, Callable[[acb], acb]] = {
    "exp": acb.exp,
    "log": lambda z: 1 / z,
    "sin": acb.cos,
    "cos": lambda z: -z.sin(),
    "tan": lambda z: z.sec() ** 2,
    "sinh": acb.cosh,
    "cosh": acb.sinh,
    "tanh": lambda z: z.sech() ** 2,
    "atan": lambda z: 1 / (1 + z * z),
    "erf": lambda z: 2 * (-z * z).exp() / arb.pi().sqrt(),
}


def has_parameter(node: Expression) -> bool:
    """Whether a parameter occurs in the expression."""
    if isinstance(node, Call):
        return node.has_radius and any(map(has_parameter, node.arguments))
    return isinstance(node, Parameter)


class Cell:
    """Encloses expressions over one cell, at the working precision."""

    def __init__(self, ranges: Mapping[Parameter, tuple[arb, arb]]) -> None:
        """Each parameter has an enclosure of its middle, and one of half its width."""
        self._flat = (acb(),) * len(ranges)
        self._known: dict[Expression, Form] = {}
        for at, (parameter, (middle, half)) in enumerate(ranges.items()):
            slopes = (*self._flat[:at], acb(half), *self._flat[at + 1 :])
            self._known[parameter] = Form(acb(middle + half * UNIT), acb(middle), slopes)

    def form(self, node: Expression) -> Form:
        """Its `whole` is not finite if the node may be undefined somewhere in the cell."""
        if node not in self._known:
            if isinstance(node, Call) and has_parameter(node):
                self._known[node] = self._call(node.name, list(map(self.form, node.arguments)))
            else:
                value = evaluate(node, {})
                self._known[node] = Form(value, value, self._flat)
        return self._known[node]

    def _call(self, name: str, parts: list[Form]) -> Form:
        whole = functions.apply(name, [part.whole for part in parts])
        if name in ("arg", "atan2") and all(part.whole.contains(0) for part in parts):
            whole = acb(arb.nan())  # an angle stays bounded around 0, where it is undefined
        centred = _centred(name, parts) if whole.is_finite() else None
        # Over a wide cell, the terms of second order can outgrow the plain enclosure.
        if centred is None or not (centred.whole.is_finite() and centred.base.rad() <= whole.rad()):
            return Form(whole, whole, self._flat)
        pairs = (whole.real, centred.whole.real), (whole.imag, centred.whole.imag)
        whole = acb(*(min(a, b, a.intersection(b), key=arb.rad) for a, b in pairs))
        if whole.imag.is_zero():
            return Form(whole, acb(centred.base.real), tuple(acb(x.real) for x in centred.slopes))
        return centred._replace(whole=whole)


def _centred(name: str, parts: list[Form]) -> Form | None:
    first, *others = parts
    if name == "add":
        slopes = (sum(each, acb()) for each in zip(*(part.slopes for part in parts), strict=True))
        return _form(sum((part.base for part in parts), acb()), tuple(slopes))
    if name == "multiply":
        return reduce(_product, parts)
    if name == "conjugate":
        return _form(first.base.conjugate(), tuple(slope.conjugate() for slope in first.slopes))
    if name == "ball" and first.whole.imag.is_zero():
        return _form(first.base + others[0].whole.abs_upper() * UNIT, first.slopes)
    # Mean value form: f(x) is in f(x₀) + f′(X)·(x − x₀), if f is analytic on the rectangle X.
    point = first.base.mid()
    region, fixed = first.whole.union(point), [other.whole for other in others]
    if name == "power":
        slope = fixed[0] * functions.apply(name, [region, fixed[0] - 1])
    elif name in _DERIVATIVES:
        slope = _DERIVATIVES[name](region)
    else:
        return None
    if not functions.FUNCTIONS[name].off_cuts(region, *fixed):
        return None
    base = functions.apply(name, [point, *fixed]) + slope * (first.base - point)
    return _form(base, tuple(slope * each for each in first.slopes))


def _product(left: Form, right: Form) -> Form:
    slopes = (
        left.base * b + a * right.base for a, b in zip(left.slopes, right.slopes, strict=True)
    )
    return _form(left.base * right.base + left.swing * right.swing, tuple(slopes))


def _form(base: acb, slopes: tuple[acb, ...]) -> Form:
    """With exact slopes: what they were unsure of goes into the base."""
    base += sum(((slope - slope.mid()) * UNIT for slope in slopes), acb())
    exact = Form(base, base, tuple(slope.mid() for slope in slopes))
    return exact._replace(whole=base + exact.swing)
