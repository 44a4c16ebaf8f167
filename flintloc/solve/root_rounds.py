"""One round of root isolation: improve the nodes of each factor, prove discs, and measure them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import acb, arb

from flintloc.approximate.roots.grouping import coarsened
from flintloc.approximate.roots.search import Accuracy, Search
from flintloc.balls import ONE, largest, log2
from flintloc.claims.roots import FactorWitness, Root, RootClaims, RootsWitness
from flintloc.context import BOUND_BITS, working
from flintloc.exact.polynomial import GaussianPoly
from flintloc.problems.kinds import Polynomial
from flintloc.prove.roots.companion import Companion, Disc
from flintloc.prove.roots.evaluation import IntegerForm
from flintloc.prove.roots.root_balls import RootBall, disjoint, factor_balls, zero_ball
from flintloc.solve.loop import Attempt, Round
from flintloc.solve.target import Goal

# Aiming at fewer bits of a root saves no time.
_LEAST_BITS = 16


@dataclass
class _Factor:
    exact: GaussianPoly | None
    multiplicity: int
    search: Search
    form: IntegerForm
    is_real: bool

    def prove(self) -> tuple[list[Disc], FactorWitness] | None:
        """Try coarser and coarser clusters of the proposed nodes, until some are proved."""
        nodes, bits = self.search.proposal()
        companion = Companion.of(self.form, nodes, bits)
        if companion is None:
            return None
        clusters = companion.singletons()
        while (discs := companion.discs(clusters)) is None:
            if len(clusters) == 1:
                return None
            clusters = coarsened(companion, clusters)
        plain = tuple((members, centre) for members, centre in clusters)
        return discs, FactorWitness(self.exact, self.multiplicity, nodes, plain)


class RootRounds:
    """The state that root isolation carries from one precision to the next."""

    def __init__(
        self,
        polynomial: Polynomial,
        hints: Sequence[complex] | None,
        witness: RootsWitness | None,
        decide_realness: bool,
    ) -> None:
        self.polynomial, self.hints, self.witness = polynomial, hints, witness
        self.decide_realness = decide_realness
        self.is_exact = polynomial.exact is not None
        self.zeros = 0
        self.factors: list[_Factor] = []
        self.coefficients: tuple[acb, ...] | None = None
        self.rounds = 0
        self.extra_bits = 0  # beyond the target: to part two factors, or a root and the real axis

    def attempt(self, this: Round) -> Attempt[RootClaims]:
        """Prove what can be proved at one precision."""
        if not self.rounds:
            this.report("start")
            if self.polynomial.exact is not None:
                self._factorise(self.polynomial.exact)
        self.rounds += 1
        # Less than a machine word saves nothing; only the result is rounded to fewer bits.
        prec = max(this.prec, BOUND_BITS)
        if not self.is_exact and not self._enclose(prec):
            return Attempt(None, math.inf, "the leading coefficient is not proved to be non-zero")
        this.report("refine")
        accuracy = self._accuracy(this.goal)
        # An exact problem has no clusters to settle for, so a hopeless proof can be skipped.
        may_decline = self.is_exact and not this.is_last
        shortfalls = [
            factor.search.improve(factor.form, prec, accuracy, factor.is_real, may_decline)
            for factor in self.factors
        ]
        if any(shortfalls):
            return Attempt(None, max(shortfalls), "the roots are not yet isolated")
        this.report("prove")
        found = self._prove(this.prec)
        if found is None:
            return Attempt(None, math.inf, "no distinct approximations were found")
        missing, reason = self.shortfall(found, this)
        if missing:
            self.extra_bits = max(2 * self.extra_bits, BOUND_BITS)
        return Attempt(found, missing, reason, largest(root.epsilon for root in found))

    def _factorise(self, exact: GaussianPoly) -> None:
        self.zeros = next(k for k in range(exact.degree + 1) if exact.real[k] or exact.imag[k])
        rest = GaussianPoly(exact.real.right_shift(self.zeros), exact.imag.right_shift(self.zeros))
        factors = rest.squarefree_factors() if rest.degree else []
        for position, (factor, power) in enumerate(factors):
            form, search = IntegerForm(*factor.integral()), self._search(position, power)
            self.factors.append(_Factor(factor, power, search, form, factor.is_real))

    def _enclose(self, prec: int) -> bool:
        """Enclose an inexact polynomial afresh, and tell whether its degree is certain."""
        balls = self.coefficients = tuple(self.polynomial.balls(prec))
        if balls[-1].contains(0):
            return False
        zeros = next(power for power, ball in enumerate(balls) if not ball.is_zero())
        is_resumed = self.factors and zeros == self.zeros
        search = self.factors[0].search if is_resumed else self._search(0, 1)
        form = IntegerForm.enclosing(balls[zeros:])
        is_real = all(ball.imag.is_zero() for ball in balls)
        self.zeros = zeros
        self.factors = [_Factor(None, 1, search, form, is_real)] if form.degree else []
        return True

    def _search(self, position: int, multiplicity: int) -> Search:
        if self.witness is not None and position < len(self.witness.factors):
            return Search(self.witness.factors[position].nodes, None)
        # Floating point scatters the copies of a multiple root, which makes them poor hints.
        return Search(None, self.hints if multiplicity == 1 else None)

    def _accuracy(self, goal: Goal) -> Accuracy:
        if goal.tolerance is None and goal.epsilon is None:
            return Accuracy(math.inf, 0)
        relative = _LEAST_BITS if goal.tolerance is None else -log2(goal.tolerance)
        # If a round has failed, the other roots may be what is in the way.
        is_rough = self.decide_realness and not self.extra_bits
        cone = 0 if goal.epsilon is None else self.extra_bits - log2(goal.epsilon)
        return Accuracy(max(relative, _LEAST_BITS) + self.extra_bits, cone, is_rough)

    def _prove(self, prec: int) -> RootClaims | None:
        balls: list[RootBall] = [zero_ball(self.zeros)] if self.zeros else []
        witnesses = []
        for factor in self.factors:
            proof = factor.prove()
            if proof is None:
                return None
            discs, part = proof
            with working(prec):
                balls += factor_balls(discs, factor.multiplicity, factor.is_real, factor.exact)
            witnesses.append(part)
        with working(max(prec, BOUND_BITS)):
            entries = tuple(Root(**vars(ball)) for ball in disjoint(balls))
        witness = RootsWitness(self.zeros, tuple(witnesses), self.coefficients)
        return RootClaims(entries, prec, self.polynomial, witness)

    def shortfall(self, found: RootClaims, this: Round) -> tuple[float, str]:
        """The most bits that any root is short of the goal, and why."""
        norm, goal = self._least_norm(), this.goal
        # An inexact root may lie on the axis without a proof of it, so that search has an end.
        must_decide = self.is_exact or (self.decide_realness and not goal.accepts_zero)
        worst, cause, culprit = 0.0, "", acb()
        for root in found:
            if self.decide_realness and root.is_real is False:
                continue
            gaps = {
                "is too wide": goal.value(root.value, norm),
                "has too wide a cone": goal.cone(root.epsilon),
            }
            if not root.is_single:
                width = math.inf if self.is_exact else goal.cluster(root.value, norm)
                gaps[f"holds {root.multiplicity} roots that are not told apart"] = width
            if root.is_real is None and must_decide:
                gaps["is neither proved real nor clear of the real axis"] = math.inf
            for complaint, gap in gaps.items():
                if gap > worst:
                    worst, cause, culprit = gap, complaint, root.value
        return worst, f"the ball {culprit.str(10)} {cause}" if worst else ""

    def _least_norm(self) -> arb:
        """A lower bound on the norm of the companion matrix, whose entries are 1 and a_k/a_n."""
        if self.coefficients is None:
            return ONE  # an exact problem never measures a ball against it
        leading = self.coefficients[-1].abs_upper()
        return largest((ball.abs_lower() / leading).lower() for ball in self.coefficients).max(ONE)
