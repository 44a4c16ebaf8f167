"""Finding the wanted eigenvalues of a Hermitian pencil, until counts say that none is missing."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import linalg, sparse

from flintloc.approximate.sparse.factors import Signed, dense, signed
from flintloc.approximate.sparse.found import Found
from flintloc.approximate.sparse.pencil import DoublePencil, Unsuited

_MOST_STEPS = 400
_COUNTABLE = 2.0**-42  # about the least gap, in the scaled pencil, that a count can be proved in
_MOST_GROWTH = 2.0**22
_SHARES = 0.47, 0.29, 0.61, 0.17  # where in a gap to cut; not a half, where symmetry puts a pole
_NUDGES = 0, 1e-3, -0.03, 0.3
_TINY = 1e-290


@dataclass(frozen=True)
class Span:
    """An interval that holds the eigenvalues with indices from `first` up to `stop`."""

    low: float
    high: float
    first: int
    stop: int


class Search:
    """Keeps the count below each shift that it has factored, and the pairs that it has found."""

    def __init__(self, pencil: DoublePencil, which: str, centre: float, count: int, most: int):
        """`most` is how many vectors there is room for."""
        self.found = Found(pencil)
        self._pencil, self._which, self._centre = pencil, which, centre
        self._count, self._most = count, most
        self._below = {-math.inf: 0, math.inf: pencil.order}
        self._moved: dict[float, float] = {}  # where a shift went, if its factor was unstable
        self._spent: set[tuple[float, str]] = set()  # Lanczos has nothing more to give from these
        self._copied: set[float] = set()
        self._latest: tuple[float, Signed, Any] | None = None
        self._ratios = pencil.a.diagonal().real / pencil.b.diagonal().real
        self._size = float(pencil.peaks[0].max() / pencil.peaks[1].min()) or 1.0

    def spans(self, caution: int) -> list[Span]:
        """Intervals that hold all the wanted values, and only found ones.

        With more `caution`, their ends lie elsewhere, and in wider gaps.
        """
        if not self._moved:
            self._begin()
        for _ in range(_MOST_STEPS + 4 * self._count):
            if len(self.found) > self._most:
                raise self._too_many(len(self.found))
            self._forget_doubtful_counts()
            spans = self._cut(caution)
            lacking = [
                gap
                for gap in pairwise(sorted(self._below))
                if self._deficit(*gap)
                and (not spans or any(s.low <= gap[0] and gap[1] <= s.high for s in spans))
            ]
            if not lacking:
                return spans or [Span(-math.inf, math.inf, 0, self._pencil.order)]
            self._dig(*min(lacking, key=lambda gap: self._score(self._best_point(*gap))))
        raise Unsuited("the search for the eigenvalues did not converge")

    def _begin(self) -> None:
        pencil = self._pencil
        if self._which == "SM":
            # From far outside the spectrum, doubles see every value at the same distance.
            self._centre = min(max(self._centre, -1e30 * self._size), 1e30 * self._size)
            room = max(abs(self._centre) * 2.0**-20, self._hair())
            below = self._below[self._probe(self._centre - room, 2.0**12 * room)]
            if below in (0, pencil.order) and self._is_outside(self._centre):
                self._which = "LA" if below else "SA"
        if pencil.ordering.rows is None and not sparse.issparse(pencil.a) and not len(self.found):
            with suppress(linalg.LinAlgError):
                values, vectors = linalg.eigh(
                    pencil.a, dense(pencil.b) if pencil.has_metric else None
                )
                self.found.offer(vectors[:, np.argsort(self._score(values))[: self._count + 2]])

    def _is_outside(self, point: float) -> bool:
        return not self._ratios.min() <= point <= self._ratios.max() and abs(point) > self._hair()

    def _score(self, values: Any) -> Any:
        if self._which in ("SA", "LA"):
            return values if self._which == "SA" else -values
        return -np.abs(values) if self._which == "LM" else np.abs(values - self._centre)

    def _best_point(self, low: float, high: float) -> float:
        if self._which == "SM":
            return min(max(self._centre, low), high)
        ends = (
            self._outer(-1) if low == -math.inf else low,
            self._outer(1) if high == math.inf else high,
        )
        return min(ends, key=self._score)

    def _cut(self, caution: int) -> list[Span]:
        """The region up to the first clear gap in the scores after the wanted values, if any."""
        found = self.found
        scores = self._score(found.values)
        order = np.argsort(scores)
        clear = 4 * found.widths + 16 * found.blurs + found.weights * _COUNTABLE * 16**caution
        scores, clear = scores[order], clear[order]
        gaps = np.diff(scores)
        (open_gaps,) = np.nonzero((gaps > clear[:-1] + clear[1:])[self._count - 1 :])
        if not len(open_gaps):
            return []
        at = open_gaps[0] + self._count - 1
        level, room = float(scores[at] + _SHARES[caution] * gaps[at]), float(gaps[at]) / 4
        ends = {
            "SA": [(-math.inf, level)],
            "LA": [(-level, math.inf)],
            "LM": [(-math.inf, level), (-level, math.inf)],
            "SM": [(self._centre - level, self._centre + level)],
        }[self._which]
        probed = [(self._probe(low, room), self._probe(high, room)) for low, high in ends]
        return [Span(low, high, self._below[low], self._below[high]) for low, high in probed]

    def _deficit(self, low: float, high: float) -> int:
        known = np.count_nonzero((low < self.found.values) & (self.found.values <= high))
        deficit = self._below[high] - self._below[low] - int(known)
        if deficit < 0:
            raise Unsuited("rounding makes the counts of eigenvalues contradict each other")
        return deficit

    def _forget_doubtful_counts(self) -> None:
        for shift in list(self._below):
            if (np.abs(self.found.values - shift) < 2 * self.found.blurs).any():
                del self._below[shift]

    def _dig(self, low: float, high: float) -> None:
        """Find some of the values that an interval lacks, or else divide it."""
        deficit, best = self._deficit(low, high), self._best_point(low, high)
        values = self.found.values
        ahead = np.count_nonzero(self._score(values) <= self._score(best))
        inside = np.count_nonzero((low < values) & (values <= high))
        wanted = int(max(self._count + 1 - ahead - inside, 1 + inside // 2)) + 1
        if self._find_copies(low, high):
            return
        if self._which == "SM" and self._try(next(iter(self._moved.values())), "LM", wanted):
            return
        is_upward = abs(best - low) <= abs(high - best)
        if math.isinf(low) and math.isinf(high):
            is_upward = best == self._outer(-1)
        elif self._which != "SM" and (math.isinf(low) or math.isinf(high)):
            is_upward = (best != high) if math.isinf(low) else (best == low)
        (near, side), (far, back) = ((low, "LA"), (high, "SA"))[:: 1 if is_upward else -1]
        if math.isinf(near):
            self._approach(-1 if is_upward else 1, far)
        elif not self._try(near, side, min(deficit, wanted)) and not (
            deficit <= 2 * wanted and math.isfinite(far) and self._try(far, back, deficit)
        ):
            self._divide(near, far, side)

    def _try(self, shift: float, side: str, count: int) -> bool:
        """Run Lanczos from a shift, unless it is spent. True if that brought anything."""
        count, before = (
            min(count, self._pencil.order - len(self.found), self._pencil.order - 3),
            len(self.found),
        )
        if (shift, side) in self._spent or (factored := self._factor(shift)) is None:
            return False
        if not self.found.by_lanczos(*factored, side, count) or side == "LM":
            self._spent.add((shift, side))
        return len(self.found) > before

    def _approach(self, sign: int, inner: float) -> None:
        """Factor at a shift that is likely to be just outside the spectrum, and beyond `inner`."""
        guesses = [self._outer(sign)]
        if (sign * self._ratios <= 0).all():
            guesses.append(sign * self._hair())  # most such matrices are semidefinite
        fresh = [
            guess
            for guess in guesses
            if guess not in self._moved and (math.isinf(inner) or sign * guess > sign * inner)
        ]
        if fresh:
            self._probe(min(fresh, key=lambda guess: sign * guess), sign * self._hair())
        else:
            step = sign * max(3 * abs(inner) if math.isfinite(inner) else 0, self._size)
            self._probe((inner if math.isfinite(inner) else 0) + step, step)

    def _outer(self, sign: int) -> float:
        """Gershgorin's bound on that side. For a pencil it is only a guess."""
        pencil = self._pencil
        reach = abs(pencil.a).sum(axis=1) / pencil.b.diagonal().real - np.abs(self._ratios)
        bound = float((sign * self._ratios + reach).max())
        return sign * (bound + abs(bound) * 2.0**-40 + self._hair())

    def _hair(self) -> float:
        """A step away from 0 that is just enough to make a singular matrix regular."""
        sizes = self._pencil.peaks[0] / self._pencil.b.diagonal().real
        sizes = np.where(self._ratios != 0, np.abs(self._ratios), sizes)
        return float(sizes[sizes > 0].min(initial=self._size)) * 2.0**-42

    def _divide(self, near: float, far: float, side: str) -> None:
        """Factor between two shifts: just short of the first value, if that can be estimated."""
        point = math.nan
        if (near, "estimate") not in self._spent and (factored := self._factor(near)) is not None:
            self._spent.add((near, "estimate"))
            point = near + 0.97 * (self.found.estimate(*factored, side) - near)
        if math.isinf(far) and not min(near, far) < point < max(near, far):
            self._approach(1 if far > 0 else -1, near)
            return
        low, high = sorted((near, far))
        if not low < point < high:
            point = _middle(low, high)
        if not low < point < high or point in self._moved:
            raise Unsuited("doubles do not resolve the eigenvalues that are wanted")
        self._probe(point, min(point - low, high - point))

    def _find_copies(self, low: float, high: float) -> bool:
        """Where a value was found three times, count its copies and find them all at once."""
        found = self.found
        for at in range(len(found) - 2):
            value, reach = float(found.values[at]), 64 * float(found.blurs[at : at + 3].max())
            is_new = all(abs(value - known) > 2 * reach for known in self._copied)
            if is_new and low < value <= high and found.values[at + 2] - value < reach / 4:
                self._copied.add(value)
                ends = [self._probe(value + side * 16 * reach, reach) for side in (-1, 1)]
                copies = self._deficit(*ends)
                if len(found) + copies > self._most:
                    raise self._too_many(len(found) + copies)
                if copies and (factored := self._factor(ends[1])) is not None:
                    found.by_block(*factored, copies)
                return True
        return False

    def _probe(self, shift: float, room: float) -> float:
        """Count the values below a shift, which may move by part of `room`, and return it."""
        if self._moved.get(shift, shift) in self._below:
            return self._moved.get(shift, shift)
        tries = []
        for point in (shift + nudge * room for nudge in _NUDGES):
            if (factored := self._factor(point)) is not None:
                tries.append((factored[0].growth, point, factored[0].negatives))
                if factored[0].growth < _MOST_GROWTH:
                    break
        if not tries:
            raise Unsuited("the shifted matrix could not be factored")
        _, point, self._below[point] = min(tries)
        self._moved[shift] = point
        return point

    def _factor(self, shift: float) -> tuple[Signed, Any] | None:
        if self._latest is None or self._latest[0] != shift:
            self._latest, pencil = None, self._pencil
            scaling = pencil.scaling(shift)
            matrix = pencil.shifted(shift, scaling)
            factor = signed((matrix + matrix.T.conj()) / 2, pencil.ordering, _MOST_GROWTH)
            self._latest = None if factor is None else (shift, factor, scaling)
        return None if self._latest is None else self._latest[1:]

    def release(self) -> None:
        """Free the latest factor."""
        self._latest = None

    def _too_many(self, count: int) -> Unsuited:
        return Unsuited(
            f"the selection ends in a cluster, and would need {count:,} or more vectors where "
            f"there is room for {self._most:,}. A cluster is never cut: ask for fewer values"
        )


def _middle(low: float, high: float) -> float:
    """Halfway in value, or in exponent where the ends are of very different sizes."""
    if low < 0 < high:
        return (
            -_TINY
            if max(-low, high) > 16 * min(-low, high) > 32 * _TINY
            else low + 0.47 * (high - low)
        )
    small, large = sorted((max(abs(low), _TINY), max(abs(high), _TINY)))
    if large > 16 * small:
        return math.copysign(math.sqrt(small) * math.sqrt(large), low + high)
    return low + 0.47 * (high - low)
