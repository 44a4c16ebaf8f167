"""Lower bounds on the distances between exact points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from flint import acb

from flintloc.balls import ZERO
from flintloc.context import BOUND_BITS, working
from flintloc.prove.wide.sizes import BITS, Array, Sizes, bit_lengths, require_range, root_below

_GRID_BITS = 60


def gaps(points: Sequence[acb], is_wanted: Array) -> Sizes:
    """Entry (i, k) is at most |points[i] − points[k]|, and nearly that if it is wanted."""
    parts = [tuple(map(int, part.man_exp())) for z in points for part in (z.real, z.imag)]
    unit = max((whole.bit_length() + at for whole, at in parts if whole), default=0) - _GRID_BITS
    require_range(unit)
    floors = [
        whole << at - unit if whole and at > unit else whole >> abs(unit - at)
        for whole, at in parts
    ]
    grid = np.array(floors, np.int64).reshape(-1, 2).T
    # Two floors can differ by one more than the numbers do.
    steps = np.maximum(np.abs(grid[:, :, None] - grid[:, None]) - 1, 0)
    # The root then has at most 30 bits, so nothing rounds it up.
    shifts = np.maximum(bit_lengths(steps.max(0)).astype(np.int64) - (BITS - 1), 0)
    found = Sizes.above(root_below(((steps >> shifts) ** 2).sum(0)), shifts + unit)
    if (is_close := is_wanted & (shifts == 0)).any():
        with working(BOUND_BITS):
            differences = [points[i] - points[k] for i, k in np.argwhere(is_close).tolist()]
        with working(BITS):
            lows = [low if low.bits() <= BITS else ZERO for low in map(acb.abs_lower, differences)]
        return found.replaced(is_close, Sizes.of_short(lows, (len(lows),)))
    return found
