"""Finding a witness at any precision, each time continuing from the last one.

A start in low precision tells groups of eigenvalues apart, and Newton's method sharpens their
subspaces. Those are well conditioned, whatever goes on inside a group. Each group is then cut up
as a matrix of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

from flintloc.approximate.dense import blockwise, pairs
from flintloc.approximate.dense.clusters import split_clusters
from flintloc.approximate.dense.inverse import polished
from flintloc.approximate.dense.newton import SPARE_BITS, Estimate, climb
from flintloc.approximate.dense.scaling import rescaled, unscaled
from flintloc.approximate.dense.starts import Start, starts
from flintloc.balls import BallMatrix
from flintloc.context import working
from flintloc.prove.dense.witness import Witness

_LEAST_PREC = 64
_INVERSE_BITS = 24  # the accuracy of Y that the proof needs


class Refiner:
    """Supplies witnesses for one matrix, as the precision rises."""

    def __init__(self, method: str = "auto", resume: Estimate | None = None) -> None:
        self._method = method
        self._groups = None if resume is None else Start(resume)  # what the next round continues

    def advance(
        self, matrix: BallMatrix, prec: int, report: Callable[[str], None], *, may_defer: bool
    ) -> Witness | None:
        """A witness good to `prec` bits. Gaps hidden by the radii of `matrix` stay unresolved.

        If `may_defer`, the answer is None where the start shows that the matrix is a hard one.
        """
        self._matrix, self._prec = matrix, max(prec, _LEAST_PREC)
        with working(self._prec + SPARE_BITS):
            groups = self._continue(report) or self._begin(report, may_defer)
            if groups is None:
                return None
            self._scaling, estimate = groups.scaling, groups.estimate
            self._blocks = split_clusters(rescaled(matrix, self._scaling), estimate)
            if self._blocks is estimate.witness and estimate.is_inverted:
                return unscaled(self._blocks, self._scaling)
            return self._finished()

    def join(self, links: Iterable[tuple[int, int]]) -> Witness:
        """The latest witness with some blocks joined, counting each conjugate pair as two."""
        with working(self._prec + SPARE_BITS):
            blocks = pairs.unpaired(self._blocks) if self._blocks.pairs else self._blocks
            self._blocks = blockwise.joined(blocks, links)
            return self._finished()

    def _continue(self, report: Callable[[str], None]) -> Start | None:
        if self._groups is not None:
            report("refine")
            self._groups = self._climb(self._groups)
        return self._groups

    def _begin(self, report: Callable[[str], None], may_defer: bool) -> Start | None:
        report("start")
        for start in starts(self._matrix.mid(), self._prec, self._method):
            witness = start.estimate.witness
            # A start that got there by itself is faster to repeat than a step of doubling.
            is_kept = start.estimate.prec < self._prec
            if may_defer and len(witness.blocks) + len(witness.pairs) < self._matrix.nrows():
                self._groups = start if is_kept else None
                break
            report("refine")
            if (groups := self._climb(start)) is not None:
                self._groups = groups if is_kept else None
                return groups
        return None

    def _climb(self, start: Start) -> Start | None:
        estimate = climb(rescaled(self._matrix, start.scaling), start.estimate, self._prec)
        return None if estimate is None else replace(start, estimate=estimate)

    def _finished(self) -> Witness:
        if len(self._blocks.blocks) > 1 or self._blocks.pairs:
            witness = polished(self._blocks, _INVERSE_BITS, self._prec)
            if witness is not None:
                return unscaled(witness, self._scaling)
        return Witness.whole(self._matrix)
