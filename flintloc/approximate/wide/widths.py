"""The least solution W of the cone condition entry by entry, in doubles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flintloc.approximate.dense.doubles import Array
from flintloc.prove.wide.far_terms import Split
from flintloc.prove.wide.similar import Similar
from flintloc.prove.wide.sizes import Sizes

_SLACK = 2.0**-7  # the condition is solved for bounds that are this much larger
_MOST_STEPS = 80
_SPARSE_STEPS = 8  # after these, an entry of W that is still 0 is not worth keeping so
LEAST_SIZE, _LEAST_WIDTH = 1e-110, 1e-190  # their product does not underflow
_LEAST_GAIN = 1 / 8  # of the loop through the far terms; below it, their length saves too little
_MOST_GAIN = 0.9
_DOMINANT = 0.2  # a term with this share of a reduced resolvent is better bounded alone
_SMALL_ORDER = 12  # up to here, the far terms are too few to cancel


class Solution(NamedTuple):
    """Some columns of each matrix. Those of a cluster that has no solution are not finite."""

    widths: Array  # W
    second: Array  # G − C
    lengths: Array  # ζ, as a row

    def cut(self, columns: slice) -> Solution:
        """Fewer columns."""
        return Solution(*(part[:, columns] for part in self))


class _Far(NamedTuple):
    """A `Split` in doubles."""

    known: Array
    leading: Array
    spread: Array
    pulls: Array
    pushes: Array
    columns: Array

    @classmethod
    def of(cls, split: Split, exponent: int) -> _Far:
        parts = split.known, split.leading, split.spread, split.pulls, split.pushes
        return cls._make([*(_above(part, exponent) for part in parts), _above(split.columns, 0)])


class Condition:
    """The inequalities for one similar matrix over 2^exponent, with some slack."""

    def __init__(self, matrix: Similar, exponent: int, gaps: Array, *, has_left: bool) -> None:
        self.sizes, self._gaps, self._exponent = _above(matrix.sizes, exponent), gaps, exponent
        self._split = split = matrix.split() if matrix.split and self._has_far_terms() else None
        self._sides = [(self.sizes, _Far.of(split, exponent) if split else None)]
        if has_left:
            mirrored = _Far.of(split.transposed(), exponent) if split else None
            self._sides.append((self.sizes.T, mirrored))

    def _has_far_terms(self) -> bool:
        if len(self.sizes) <= _SMALL_ORDER:
            return False
        gains = _ratios(self.sizes.diagonal()[:, None], self._gaps)
        return bool((gains * _are_slight(gains)).sum(axis=0).max() > _LEAST_GAIN)

    def solve(self, labels: Array, columns: Array) -> tuple[list[Solution], Array]:
        """For each side; and which terms are far. `columns` are those of whole clusters."""
        is_far, norms = self._far_terms(labels)
        is_far, norms = is_far[:, columns], norms[:, columns]
        inside = labels[:, None] == labels[columns]
        found = [
            _iterate(sizes, far, _Columns(columns, inside, self._gaps[:, columns], is_far, norms))
            for sizes, far in self._sides
        ]
        return found, is_far

    def _far_terms(self, labels: Array) -> tuple[Array, Array]:
        """Those that are slight, and the bounds on their reduced resolvents."""
        (split, (sizes, far)), shape = (self._split, self._sides[0]), self.sizes.shape
        if split is None or far is None:
            return np.zeros(shape, bool), np.zeros(shape)
        is_open = (labels[:, None] != labels) & split.resolvents.reciprocals.is_known
        # Within a triangular block, the coupling is no perturbation.
        is_open &= np.maximum(far.known, far.known.T) < np.maximum(sizes, sizes.T) / 2
        gains = _ratios(sizes.diagonal()[:, None], self._gaps) * is_open
        is_far = is_open & _are_slight(gains)
        norms = _above(split.resolvents.norms(is_far), -self._exponent)
        is_useful = norms * far.spread < _MOST_GAIN
        return is_far & is_useful, np.where(is_useful, norms, 0)


class _Columns(NamedTuple):
    """What the iteration keeps for each column."""

    own: Array  # its index
    inside: Array  # the rows of its cluster
    gaps: Array
    is_far: Array
    norms: Array  # σ


def _iterate(sizes: Array, far: _Far | None, columns: _Columns) -> Solution:
    """Jacobi's iteration from 0. The terms of an entry's own row and column go to the left side."""
    own, hollow = sizes.diagonal()[:, None], _hollow(sizes)
    widths, lengths = np.zeros(columns.gaps.shape), np.zeros((1, len(columns.own)))
    found = Solution(*(np.full(part.shape, np.nan) for part in (widths, widths, lengths)))
    places = np.arange(len(columns.own))
    for step in range(_MOST_STEPS):
        indices, inside, gaps, is_far, norms = columns
        together, first = inside[indices], sizes[:, indices]
        choices = [(hollow @ widths, own)]
        if far is not None:
            quiet, near = far.known @ widths, widths * ~is_far
            rate = far.known.diagonal()[:, None] + far.leading.diagonal()[:, None] * ~is_far
            others = _hollow(far.known) @ widths + _hollow(far.leading) @ near
            choices.append((others + far.pulls.T * lengths, rate))
        second = np.fmin.reduce([part for part, _ in choices])  # in the rows of the cluster
        restricted = np.where(together, (first + second)[indices], 0)
        shifts = restricted.diagonal().copy()
        np.fill_diagonal(restricted, 0)
        turns = widths @ restricted
        is_filled = ~inside & ((first + second + turns > 0) | (step >= _SPARSE_STEPS))
        quotients = [
            (first + turns + part) / np.maximum(gaps - shifts - rate, 0) for part, rate in choices
        ]
        new = np.where(is_filled, np.maximum(np.fmin.reduce(quotients), _LEAST_WIDTH), 0)
        is_moving = (new > widths * (1 + _SLACK / 4)).any(axis=0)
        longer = lengths
        if far is not None:
            rest = far.known[:, indices] + quiet + turns + widths * shifts
            longer = norms * (far.pushes[:, indices] + far.pushes @ near)
            longer += far.columns @ np.where(is_far, rest / gaps, 0)
            longer /= 1 - norms * far.spread
            is_moving |= (longer > lengths * (1 + _SLACK / 4))[0]
        has_failed = together @ ~((new < 1e60).all(axis=0) & (longer[0] < np.inf))
        is_moving = together @ is_moving
        is_done, goes_on = ~has_failed & ~is_moving, ~has_failed & is_moving
        for whole, part in zip(found, (widths, second, lengths), strict=True):
            whole[:, places[is_done]] = part[:, is_done]
        if not goes_on.any():
            break
        widths, lengths = new, longer
        if not goes_on.all():
            columns = _Columns(*(part[..., goes_on] for part in columns))
            places, widths, lengths = places[goes_on], new[:, goes_on], longer[:, goes_on]
    return found


def _above(sizes: Sizes, exponent: int) -> Array:
    doubles = sizes.doubles(exponent) * (1 + _SLACK)
    return np.asarray(np.maximum(doubles, LEAST_SIZE * (sizes.digits > 0)))


def _ratios(sizes: Array, gaps: Array) -> Array:
    return np.where(gaps > 0, sizes / gaps, 0)


def _are_slight(gains: Array) -> Array:
    return np.asarray(gains <= _DOMINANT * gains.sum(axis=0))


def _hollow(matrix: Array) -> Array:
    return np.asarray(matrix - np.diag(matrix.diagonal()))
