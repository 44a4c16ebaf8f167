"""Weights for Gershgorin's discs, and factors for the edges of the numerical range."""

from __future__ import annotations

import numpy as np
from flint import acb, arb

from flintloc.approximate.dense.doubles import to_balls
from flintloc.approximate.wide.arrays import ROUNDING, Sketch, as_column
from flintloc.approximate.wide.perron import perron
from flintloc.balls import power_of_two
from flintloc.prove.wide.general import Fences
from flintloc.prove.wide.numerical_range import TURNS, Edge


def fences(sketch: Sketch, boxes: list[acb], *, is_coarse: bool) -> Fences:
    """Those that may cut the boxes. Only a coarse result is worth the search for weights."""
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
    edges = (_edge(sketch, scaled, side) for side in range(len(TURNS)))
    return Fences(tuple(by_rows), (ones,), tuple(edge for edge in edges if edge is not None))


def _edge(sketch: Sketch, boxes: list[acb], side: int) -> Edge | None:
    turn, is_real = TURNS[side].conjugate(), not np.iscomplexobj(sketch.middle)
    turned, spread = sketch.middle * turn, (sketch.spread + sketch.spread.T) / 2
    part = (turned + turned.conj().T) / 2
    if is_real and turn.imag:
        np.fill_diagonal(spread, 0)
    reach = max(float((box * acb(turn)).real.upper()) for box in boxes)
    # A complex radius may point the other way, so only a real one is sure to count.
    if not np.linalg.eigvalsh(part)[-1] + is_real * spread.sum() / len(spread) < reach:
        return None
    values, vectors = np.linalg.eigh(part * 2.0 ** (sketch.exponent % 2))
    level = values[-1] + ROUNDING * np.abs(values).max()
    scale = power_of_two(sketch.exponent // 2)
    factor = (to_balls(vectors * np.sqrt(level - values)) * scale).mid()
    spread = spread / (spread.max() or 1)
    return Edge(side, arb(level) * scale * scale, factor, as_column(perron(spread @ spread)))
