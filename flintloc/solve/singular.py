"""Singular values and vectors, as Hermitian eigenproblems of the Gram matrix.

Squaring the condition number costs only precision, which the loop supplies.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import Any

from flint import acb, acb_mat, arb, arb_mat

from flintloc.approximate.dense.refiner import Refiner
from flintloc.balls import adjoint, largest_radius, side_by_side, widened
from flintloc.claims.singular import SingularClaims
from flintloc.context import working
from flintloc.problems.derived import Gram, Midpoints
from flintloc.problems.kinds import Matrix
from flintloc.problems.pencil import Pencil
from flintloc.prove.dense import singular
from flintloc.prove.dense.proof import Claim
from flintloc.prove.dense.value_claims import intersection
from flintloc.prove.disjoint import ascending
from flintloc.prove.orthonormal import any_orthonormal
from flintloc.solve.blocks import BlockSolver, SumProof
from flintloc.solve.eigensolver import Proof, guard_bits, norm_from_below
from flintloc.solve.loop import Attempt, Round, solve
from flintloc.solve.target import Goal, Target

_UNSEPARATED = "the singular values could not be told apart"


def decomposition(matrix: Matrix, target: Target) -> SingularClaims:
    """The thin singular value decomposition."""
    solver = _SingularSolver(matrix, "orthonormal")
    return solve(solver.decomposition, matrix, target, guard=solver.guard)


def singular_values(matrix: Matrix, target: Target) -> list[arb]:
    """The singular values alone, descending."""
    solver = _SingularSolver(matrix, "values")
    return solve(solver.values, matrix, target, guard=solver.guard)


class _SingularSolver:
    def __init__(self, matrix: Matrix, wants: str) -> None:
        self.matrix, self._gram = matrix, Gram(matrix)
        self.guard = guard_bits(matrix.order) + 2 * matrix.order.bit_length()
        self._solver = _gram_solver(self._gram, wants)
        self._centre = (
            _gram_solver(Gram(Midpoints(matrix)), "values") if matrix.has_radius else None
        )

    def values(self, turn: Round) -> Attempt[list[arb]]:
        squares = self._solver.attempt(_for_squares(turn))
        if squares.result is None:
            return Attempt(None, squares.missing, _UNSEPARATED)
        values = self._values(squares.result, turn)
        return Attempt(values, *self._shortfall(values, squares, turn), squares.epsilon)

    def decomposition(self, turn: Round) -> Attempt[SingularClaims]:
        squares = self._solver.attempt(_for_squares(turn))
        if squares.result is None:
            return Attempt(None, squares.missing, _UNSEPARATED)
        separate = iter(self._values(squares.result, turn))
        with working(turn.prec):
            # A cluster's columns are proved only together, so its values must show as one ball,
            # even where Weyl's inequality tells them apart.
            spaces = [
                (singular.hull(islice(separate, claim.value.multiplicity)), claim.vectors.basis)
                for claim in _descending(squares.result)
                if claim.vectors is not None
            ]
            tall = self._gram.tall_factor(turn.prec)
            left = singular.left_vectors(tall, spaces)
        if left is None:
            left = any_orthonormal(tall.nrows(), tall.ncols(), is_real=isinstance(tall, arb_mat))
        right = acb_mat(side_by_side([basis for _, basis in spaces]))
        values = [value for value, basis in spaces for _ in range(basis.ncols())]
        missing, reason = max(
            self._shortfall(values, squares, turn),
            *(
                (turn.goal.entry(largest_radius(side)), "a singular vector is too wide")
                for side in (left, right)
            ),
        )
        if missing and values[-1] > 0:
            # Dividing by the least value magnifies the radii of V, which says how many bits lack.
            magnified = largest_radius(right) * values[0] / values[-1]
            missing = max(missing, turn.goal.entry(magnified * self.matrix.order))
        if self._gram.is_wide:
            left, right = right, left
        result = SingularClaims(left, values, adjoint(right), turn.prec, self.matrix)
        return Attempt(result, missing, reason, squares.epsilon)

    def _values(self, squares: Proof | SumProof, turn: Round) -> list[arb]:
        values = _square_roots(squares)
        if self._centre is None:
            return values
        # The radii of AᴴA swamp the small singular values. Weyl's inequality spares them.
        centre = self._centre.attempt(
            replace(_for_squares(turn), is_last=True, aim_bits=None)
        ).result
        if centre is None:
            return values
        radius = singular.weyl_radius(self.matrix.balls(turn.prec))
        with working(turn.prec):
            near = (widened(acb(value), radius) for value in _square_roots(centre))
            # `intersection` gives up where rounding leaves its first ball, as it does next to 0.
            pairs = zip(values, near, strict=True)
            return [min(intersection(acb(v), w).real, w.real, key=arb.rad) for v, w in pairs]

    def _shortfall(
        self, values: list[arb], squares: Attempt[Any], turn: Round
    ) -> tuple[float, str]:
        norm = norm_from_below(self.matrix.balls(turn.prec))
        return max(
            (squares.missing, "singular values are not separated, or their cones are too wide"),
            *((turn.goal.value(value, norm), "a singular value is too wide") for value in values),
        )


def _gram_solver(gram: Gram, wants: str) -> BlockSolver:
    return BlockSolver(Pencil.of(gram), wants, Refiner(), is_hermitian=True)


def _for_squares(turn: Round) -> Round:
    """Digits are measured on the singular values and vectors, not on the Gram matrix."""
    return replace(turn, goal=Goal(None, turn.goal.epsilon, turn.goal.accepts_zero))


def _descending(proof: Proof | SumProof) -> list[Claim]:
    order = ascending([claim.value.ball for claim in proof.claims])
    return [proof.claims[index] for index in reversed(order)]


def _square_roots(proof: Proof | SumProof) -> list[arb]:
    with working(proof.prec):
        return [
            singular.square_root(claim.value.ball.real)
            for claim in _descending(proof)
            for _ in range(claim.value.multiplicity)
        ]
