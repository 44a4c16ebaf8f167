"""Wide polynomials: counting the roots of every member inside a circle or a rectangle.

Let q = a·∏(z − zⱼ), and let eₖ bound the distance between the coefficients of zᵏ in q and in a
member p. If |q(z)| > Σ eₖ|z|ᵏ along a closed curve, then p has as many roots inside as q (Rouché).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from .bounds import (
    BOUND_BITS,
    ONE,
    ORIGIN,
    ZERO,
    Box,
    require,
    root_above,
    rounded_up,
    sqrt_below,
    squared_distance,
)
from .matrices import Matrix, longest, require_room
from .reading import Record, each, number, point, typed
from .regions import Region, flatten_real, require_disjoint

MOST_HALVINGS = 12  # of a side of a rectangle
SQUARE_ROOTS = 64  # in a logarithm


def logarithm(number: Fraction) -> tuple[Fraction, Fraction]:
    """Bounds for a number from 1 on. Its root y of degree N has 1 − 1/y ≤ log(number)/N ≤ y − 1."""
    unit = 1 << 2 * BOUND_BITS
    low, high = math.floor(number * unit), math.ceil(number * unit)
    for _ in range(SQUARE_ROOTS):
        low, high = math.isqrt(low * unit), math.isqrt(high * unit) + 1
    return (1 - Fraction(unit, low)) * 2**SQUARE_ROOTS, (Fraction(high, unit) - 1) * 2**SQUARE_ROOTS


class Comparison(NamedTuple):
    nodes: list[Box]
    leading: Fraction  # |a|²
    errors: list[Fraction]  # the eₖ

    @classmethod
    def of(cls, polynomial: Matrix, nodes: list[Box]) -> Comparison:
        require(len(nodes) == polynomial.width - 1 > 0, "it needs one node a root")
        model = leading = polynomial.columns([len(nodes)]).middle()
        for degree, node in enumerate(nodes, 1):
            require_room(degree * longest(model.real, model.imag))
            raised, kept = (model.padded(range(k, k + degree), degree + 1) for k in (1, 0))
            model = raised - kept.scaled(node)
        errors = list(map(rounded_up, (polynomial.transpose() - model).row_sums()))
        return cls(nodes, squared_distance(leading.box(0, 0), ORIGIN), errors)

    def error(self, reach: Fraction) -> Fraction:
        """An upper bound on Σ eₖ·reachᵏ."""
        return reduce(lambda error, size: rounded_up(error * reach + size), self.errors[::-1], ZERO)

    def dominates(
        self, squares: Iterable[Fraction], reach: Fraction, gain: Fraction = ZERO
    ) -> bool:
        """For points with |z| ≤ reach and |z − zⱼ|² ≥ squares[j], if the ratio gains exp(gain)."""
        reciprocal = 1 / self.leading
        for square in squares:
            if not square:
                return False
            reciprocal = rounded_up(reciprocal / square)
        ratio = self.error(reach) ** 2 * reciprocal
        return ratio < 1 or logarithm(ratio)[1] < 2 * gain

    def gain(self, centre: Box, radius: Fraction, high: Fraction) -> Fraction:
        """On the circle c + w, where |c| + r ≤ high, not all is at its worst at one point.

        For a node outside, with d = c − zⱼ, |d + w| ≥ (|d| − r)·exp(r/|d| + Re(w/d)). The log of
        the errors is convex in log|z|, and log(high/|z|) ≥ (|c|·r − Re(c̄w))/high².
        """
        size, rate = sqrt_below(squared_distance(centre, ORIGIN)), ZERO
        if (low := size - radius) > 0 and any(self.errors):
            # A chord between upper bounds lies above the true one. `dominates` has the same end.
            fall = logarithm(max(self.error(high) / self.error(low), ONE))[0]
            rate = 1 / rounded_up(logarithm(high / low)[1] * high**2 / fall) if fall else ZERO
        x, y, total, slack = -rate * centre.left, rate * centre.bottom, rate * size, ZERO
        for node in self.nodes:
            if (square := squared_distance(centre, node)) > radius**2:
                # 1/d is its conjugate over |d|². Rounding that adds to the slack.
                inverse, offset = rounded_up(1 / square), centre.less(node)
                x, y = x + offset.left * inverse, y - offset.bottom * inverse
                reach = root_above(inverse, 2)
                total, slack = total + reach, slack + reach / 2 ** (BOUND_BITS - 8)
        return radius * (total - slack - root_above(x * x + y * y, 2))

    def is_clear(self, side: Box, halvings: int = 0) -> bool:
        """Whether the inequality holds along a segment that is parallel to an axis."""
        squares = (side.less(node).squared_moduli()[0] for node in self.nodes)
        if self.dominates(squares, root_above(side.squared_moduli()[1], 2)):
            return True
        x, _, y, _ = side.centre()
        halves = side._replace(right=x, top=y), side._replace(left=x, bottom=y)
        return halvings < MOST_HALVINGS and all(self.is_clear(h, halvings + 1) for h in halves)

    def region(self, record: Any) -> Region:
        if "centre" in typed(record, Record):
            centre, radius = record.get("centre", point), record.get("radius", number)
            squares = [squared_distance(centre, node) for node in self.nodes]
            # ||c − z| − r| = ||c − z|² − r²| / (|c − z| + r)
            require(radius > 0, "the radius must be positive")
            rooms = [((s - radius**2) / (root_above(s, 2) + radius)) ** 2 for s in squares]
            reach = root_above(squared_distance(centre, ORIGIN), 2) + radius
            is_proved = self.dominates(rooms, reach) or self.dominates(
                rooms, reach, self.gain(centre, radius, reach)
            )
            box, count = centre.widened(radius), sum(s < radius**2 for s in squares)
        else:
            left, right, bottom, top = box = record.get("low", point).hull(
                record.get("high", point)
            )
            sides = [Box(x, x, bottom, top) for x in (left, right)]
            sides += [Box(left, right, y, y) for y in (bottom, top)]
            is_proved, count = all(map(self.is_clear, sides)), sum(map(box.holds, self.nodes))
        require(is_proved and count, "Rouché's inequality fails, or there is no node inside")
        return Region(box, count, count == 1)


def contour_regions(polynomial: Matrix, witness: Record) -> list[Region]:
    """Disjoint regions whose counts add up to the degree."""
    comparison = Comparison.of(polynomial, witness.get("nodes", each, point))
    regions: list[Region] = witness.get("contours", each, comparison.region)
    require(sum(r.size for r in regions) == len(comparison.nodes), "a node is in no contour")
    require_disjoint([region.box for region in regions], "contours")
    for region in regions:
        centre = region.box.centre()
        others = [squared_distance(centre, r.box.centre()) for r in regions if r is not region]
        # There is no cone here. In its place, ε is the box's size over the distance to the next.
        size = region.box.less(centre).squared_moduli()[1]
        region.epsilon = sqrt_below(size / min(others)) if others else ZERO
    flatten_real(regions, polynomial.is_real(), [1])
    return regions
