"""Sets of matrices whose entries depend on the same few numbers."""

from __future__ import annotations

from dataclasses import dataclass

from flintloc.problems.given import BallsMatrix
from flintloc.problems.kinds import Matrix
from flintloc.prove.wide.moduli import Members


@dataclass(frozen=True, eq=False, repr=False)
class AffineMatrix(BallsMatrix):
    """Those members of the balls `entries` that are among `members` too."""

    members: Members


def members_of(matrix: Matrix, prec: int) -> Members:
    """A set that holds every member, with as much of their dependence as is known."""
    return matrix.members if isinstance(matrix, AffineMatrix) else Members(matrix.balls(prec))
