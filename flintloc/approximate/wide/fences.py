"""Weights for Gershgorin's discs, and factors for the edges of the numerical range."""

from __future__ import annotations

import numpy as np
from flint import acb, arb

from flintloc.approximate.dense.doubles import to_balls
from flintloc.approximate.wide.arrays import ROUNDING, Sketch, as_array, as_column, exponent_of
from flintloc.approximate.wide.perron import norm_weights, perron
from flintloc.balls import BallMatrix, power_of_two
from flintloc.prove.wide.general import Fences
from flintloc.prove.wide.moduli import Members, radii
from flintloc.prove.wide.numerical_range import TURNS, Edge, hermitian_part


def fences(balls: BallMatrix, boxes: list[acb], *, is_coarse: bool) -> Fences:
    """Those that may cut the boxes. Only a coarse result is worth the search for weights."""
    sketch = Sketch.of(Members(balls))
    ones = as_column(np.ones(len(sketch.middle)))
    by_rows = [ones]
    if is_coarse:
        sizes = np.abs(sketch.middle) + sketch.spread
        hollow = sizes - np.diag(sizes.diagonal())
        real, spread = sketch.middle.diagonal().real, sketch.spread.diagonal()
        # The best weights for the largest modulus, and for the two extreme real parts.
        diagonals = sizes.diagonal(), spread + real, spread - real
        by_rows += [as_column(perron(hollow + np.diag(diagonal))) for diagonal in diagonals]
    scaled = [box * power_of_two(-sketch.exponent) for box in boxes]
    edges = (_edge(balls, side) for side in range(len(TURNS)) if _may_cut(sketch, scaled, side))
    return Fences(tuple(by_rows), (ones,), tuple(edge for edge in edges if edge is not None))


def _may_cut(sketch: Sketch, boxes: list[acb], side: int) -> bool:
    turn = TURNS[side].conjugate()
    turned, spread = sketch.middle * turn, (sketch.spread + sketch.spread.T) / 2
    if not np.iscomplexobj(sketch.middle) and turn.imag:
        spread = spread - np.diag(spread.diagonal())
    reach = max(float((box * acb(turn)).real.upper()) for box in boxes)
    top = np.linalg.eigvalsh((turned + turned.conj().T) / 2)[-1]
    # A complex radius may point the other way, so only a real one is sure to count.
    least = 0 if np.iscomplexobj(sketch.middle) else spread.sum() / len(spread)
    return bool(top + least < reach)


def _edge(balls: BallMatrix, side: int) -> Edge | None:
    part = hermitian_part(balls, side)
    half = exponent_of(part.mid()) // 2
    values, vectors = np.linalg.eigh(as_array(part, 2 * half))
    level = values[-1] + ROUNDING * np.abs(values).max()
    factor = vectors * np.sqrt(level - values)
    if not np.isfinite(factor).all():
        return None
    scale = power_of_two(half)
    weights = norm_weights(radii(part))
    return Edge(side, arb(level) * scale * scale, (to_balls(factor) * scale).mid(), weights)
