"""Deciding which eigenvalues doubles can tell apart, and which must stay together."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from flintloc.approximate.dense.doubles import Array

# Smith's iteration between two blocks needs each to lie clearly outside the other's disc.
_CLEARANCE = 1.05
# The eigenvalues of a blurred Jordan block understate how far its influence reaches.
_JORDAN_CLEARANCE = 3


def group_values(
    values: Array, blur: float, conditions: Array, condition_of: Callable[[list[int]], float]
) -> list[list[int]]:
    """Join eigenvalues until each group's disc is clear of all the others.

    A perturbation of the matrix that is safely above its noise has norm `blur`. It moves one
    eigenvalue by its `conditions` entry times that, and a group by `condition_of(group)` times it.
    """
    owner = list(range(len(values)))
    groups = {index: [index] for index in owner}
    unchecked = set(groups)
    while unchecked and len(groups) > 1:
        wishes = []
        for key in unchecked:
            members = groups[key]
            distances = np.abs(values - values[members].mean())
            spread = distances[members].max()
            distances[members] = np.inf
            condition = conditions[key] if len(members) == 1 else condition_of(members)
            jordan = min(_JORDAN_CLEARANCE * spread, blur * conditions[members].max())
            if not distances.min() > _CLEARANCE * spread + jordan + blur * condition:
                wishes.append((distances.min(), key, int(distances.argmin())))
        # The closest join first, and each group once a round: a join may cure its neighbours.
        unchecked, joined = set(), set()
        for distance, key, other in sorted(wishes):
            keep, drop = owner[key], owner[other]
            unchecked.add(keep)
            if keep in joined or drop in joined or distance > 8 * min(wishes)[0] + blur:
                continue
            joined.add(keep)
            unchecked.discard(drop)
            for member in groups[drop]:
                owner[member] = keep
            groups[keep] += groups.pop(drop)
    return list(groups.values())
