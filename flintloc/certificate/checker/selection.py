"""Which eigenvalues were asked for: each has a score, and the lowest scores are chosen."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .bounds import ONE, ORIGIN, UNIT, Box, require
from .reading import Record, ball, integer, typed
from .report import approximate

HERMITIAN_RULES = "LM", "SM", "LA", "SA"
GENERAL_RULES = "LM", "SM", "LR", "SR", "LI", "SI"
# The score is Re(direction·z), for the rules that look one way.
DIRECTIONS = {"SA": (1, 0), "LA": (-1, 0), "SR": (1, 0), "LR": (-1, 0), "SI": (0, -1), "LI": (0, 1)}
_WORDS = {"M": "modulus", "A": "value", "R": "real part", "I": "imaginary part"}


class Selection(NamedTuple):
    """Distances are scored by their squares, which keeps the scores rational."""

    least: int  # k
    which: str
    centre: Box  # σ

    def direction(self) -> Box:
        return Box.point(*map(Fraction, DIRECTIONS[self.which]))

    def scores(self, box: Box) -> tuple[Fraction, Fraction]:
        """The least and the greatest score in a box."""
        if self.which in DIRECTIONS:
            return box.times(self.direction())[:2]
        low, high = box.less(self.centre).squared_moduli()
        return (low, high) if self.which == "SM" else (-high, -low)

    def least_between(self, low: Fraction | None, high: Fraction | None) -> Fraction | None:
        """The least score on an interval of the real line. None stands for an infinity."""
        falls = {"SA": [low], "LA": [high], "LM": [low, high], "SM": []}[self.which]
        if None in falls:
            return None
        ends = [end for end in (low, high) if end is not None]
        every = [*ends, self.centre.left, self.centre.right]
        span = Box(min(every) if low is None else low, max(every) if high is None else high)
        return self.scores(span)[0]

    def region(self, level: Fraction) -> tuple[tuple[Box, Box], tuple[Box, Box], Fraction]:
        """Slopes and constants of p and q, and the score up to which Re(p·conj q) ≤ 0."""
        if self.which in DIRECTIONS:
            return (self.direction(), Box.point(-level)), (ORIGIN, UNIT), level
        # Re((w − r)·conj(w + r)) = |w|² − r².
        if self.which == "LM":
            return (Box.point(-ONE), Box.point(level)), (UNIT, Box.point(level)), -(level**2)
        left, right, bottom, top = self.centre
        p, q = (Box(by - right, by - left, -top, -bottom) for by in (-level, level))
        return (UNIT, p), (UNIT, q), level**2

    def require_best(
        self, chosen: Sequence[Box], count: int, others: Sequence[Fraction | None]
    ) -> None:
        """`others` bounds the scores of all the eigenvalues that were left out."""
        require(count >= self.least, f"there are {count} eigenvalues, but k is {self.least}")
        worst = max(self.scores(box)[1] for box in chosen)
        is_best = all(score is not None and worst < score for score in others)
        require(is_best, "an eigenvalue that was left out is not proved worse than the chosen")

    def __str__(self) -> str:
        if self.centre != ORIGIN:
            return f"nearest to {approximate(self.centre)}"
        return f"of {'largest' if self.which[0] == 'L' else 'smallest'} {_WORDS[self.which[1]]}"


def read_selection(record: Any, is_hermitian: bool) -> Selection:
    count, which = typed(record, Record).get("k", integer, 1), record.get("which", typed, str)
    require(which in (HERMITIAN_RULES if is_hermitian else GENERAL_RULES), "unknown which")
    require("sigma" not in record or which == "SM", 'with a sigma, which must be "SM"')
    return Selection(count, which, record.get("sigma", ball) if "sigma" in record else ORIGIN)
