"""Newton's method on one real root in a bracket, with bisection as its guard."""

from __future__ import annotations

from flint import acb, arb

from flintloc.approximate.roots.starts import derivative
from flintloc.balls import log2
from flintloc.context import working
from flintloc.prove.roots.evaluation import IntegerForm

_SPARE_BITS = 64
_MOST_STEPS = 200


def bracketed_root(form: IntegerForm, low: arb, high: arb, bits: int) -> arb:
    """An exact point with about `bits` bits of the root between `low` and `high`."""
    slope, accuracy = derivative(form), 0.0
    with working(2 * _SPARE_BITS):
        point, is_rising = (low + high) / 2, form.midpoint_at(acb(high)).real > 0
    for _ in range(_MOST_STEPS):
        with working(int(min(4 * accuracy, bits)) + 2 * _SPARE_BITS):
            value = form.midpoint_at(acb(point)).real
            if not value.contains(0):
                low, high = (low, point) if (value > 0) == is_rising else (point, high)
            step = (value.mid() / slope.midpoint_at(acb(point)).real).mid()
            if not low <= (moved := (point - step).mid()) <= high:
                point, accuracy = ((low + high) / 2).mid(), 0
                continue
            point, accuracy = moved, max(log2(point) - log2(step), 0)
        if accuracy > bits:
            break
    return point
