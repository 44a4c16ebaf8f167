"""What is proved of a few eigenvalues."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import acb, acb_mat, arb

from flintloc.balls import log2, side_by_side
from flintloc.claims.enclosures import Listing
from flintloc.claims.spectrum import Eigenspace
from flintloc.context import BOUND_BITS, working
from flintloc.errors import FlintlocError
from flintloc.problems.kinds import Matrix
from flintloc.prove.selection import Rule
from flintloc.read.objects.scalars import Scalar

HERMITIAN_RULES = ("LM", "SM", "LA", "SA")
GENERAL_RULES = ("LM", "SM", "LR", "SR", "LI", "SI")


@dataclass(frozen=True)
class Selection:
    """The `count` eigenvalues that are first by `which`. With `sigma`, "SM" measures from it."""

    count: int
    which: str
    sigma: Scalar | None = None

    def rule(self, prec: int) -> Rule:
        """How values are scored."""
        return Rule(self.which, acb(0) if self.sigma is None else self.sigma.ball(prec))

    def chosen(
        self, balls: Sequence[Any], sizes: Sequence[int], beyond: Callable[[Rule], arb], prec: int
    ) -> list[int] | None:
        """As `Rule.chosen`, where `beyond` bounds the scores of the values that no ball holds."""
        with working(BOUND_BITS):
            reach = log2(self.rule(BOUND_BITS).centre.abs_upper())
            size = max(log2(ball.abs_upper()) for ball in balls)
        # A distant centre must not make the values look equally far.
        prec += BOUND_BITS + int(min(reach - size, 1 << 23) if reach > size else 0)
        with working(prec):
            rule = self.rule(prec)
            return rule.chosen(balls, sizes, self.count, beyond(rule))


@dataclass(frozen=True)
class Request:
    """A few eigenvalues of A·x = λ·B·x."""

    a: Matrix
    b: Matrix | None
    selection: Selection | None  # None for `localize`, which claims no rank
    is_hermitian: bool

    @property
    def matrices(self) -> list[Matrix]:
        """A, and B if there is one."""
        return [self.a] if self.b is None else [self.a, self.b]

    @property
    def has_real_values(self) -> bool:
        """Whether a rational A alone is Hermitian, though that was not asked of it."""
        return self.b is None and self.a.is_exact and self.a.non_hermitian_entry() is None


class Count(NamedTuple):
    """A count that a proof made, so that a checker can make it again."""

    kind: str  # "below" or "above" a shift; "metric", for B; "gap", at a centre; "region"
    point: acb  # the shift, the floor under B, the centre, or the level of the score
    margin: arb  # τ, in the scaled matrix; for a gap, the floor under the other singular values
    bound: int  # the most eigenvalues that were proved to be on that side


@dataclass(frozen=True)
class Choices:
    """What a proof chose freely. It is empty where the full solver gave the result."""

    counts: tuple[Count, ...] = ()
    ordering: tuple[int, ...] | None = None  # the rows in the order of elimination


@dataclass(frozen=True, eq=False, repr=False)
class PartialClaims(Listing[Eigenspace]):
    """Some of the eigenspaces, ascending by real part, then by imaginary part."""

    _request: Request
    _firsts: tuple[int, ...] | None  # for a Hermitian problem, the first index of each entry
    _choices: Choices

    @property
    def vectors(self) -> acb_mat:
        """The bases side by side, with a column for each of `values`."""
        return acb_mat(side_by_side([space._vectors.basis for space in self]))

    @property
    def indices(self) -> list[int]:
        """The place of each of `values` in the whole ascending spectrum, from 0."""
        if self._firsts is None:
            raise FlintlocError("only a result of eigsh has indices")
        pairs = zip(self._firsts, self, strict=True)
        return [first + copy for first, space in pairs for copy in range(space.multiplicity)]

    def _problems(self) -> tuple[Matrix, Matrix | None]:
        return self._request.a, self._request.b
